"""Which buckets and which scenarios count for income."""

from dataclasses import dataclass

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Buckets, Rulebook


@dataclass(frozen=True)
class Horizon:
    """The buckets inside the income horizon. `times` holds their midpoints in years."""

    months: int
    times: Floats

    @classmethod
    def of(cls, buckets: Buckets, months: int = 12) -> "Horizon":
        """The horizon must end where a bucket ends: nothing says which of a bucket's flows come before a date."""
        if months <= 0 or months not in buckets.upper_months[:-1]:
            bounds = ", ".join(f"{bound:g}" for bound in buckets.upper_months[:-1] if bound > 0)
            raise InputError(f"an income horizon of {months} months ends inside a bucket; choose from {bounds}")
        return cls(months, buckets.times[buckets.upper <= months])

    def __len__(self) -> int:
        return len(self.times)

    @property
    def remaining(self) -> Floats:
        """Years from each midpoint to the horizon."""
        return self.months / 12 - self.times


def income_scenarios(rulebook: Rulebook) -> tuple[str, ...]:
    """The parallel shocks that the rulebook has, and the user's own scenarios."""
    parallel = [name for name in rulebook.scenarios if name in ("parallel_up", "parallel_down")]
    return (*parallel, *rulebook.user_scenarios)
