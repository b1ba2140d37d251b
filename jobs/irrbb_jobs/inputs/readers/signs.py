"""Liabilities that are written with a minus sign."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.spec import InputSpec

# So many negative rows in one file are its convention, even if the bank's other files outnumber them.
_ROWS_OF_A_CONVENTION = 10
_SHOWN = 3


def signed_fields(spec: InputSpec) -> list[str]:
    return [one.name for one in spec.fields if one.signed]


@dataclass
class Signs:
    """By file, bank and date: how many liabilities are negative, how many positive, and their sum."""

    stated: str | None = None
    sums: dict[tuple[str, str, str], np.ndarray] = field(default_factory=dict)
    is_addition: bool = False

    def merge(self, other: "Signs") -> None:
        self.stated = self.stated or other.stated
        self.is_addition |= other.is_addition
        for key, sums in other.sums.items():
            self.sums[key] = self.sums.get(key, 0) + sums

    def settle(self, frame: pd.DataFrame, file: str, spec: InputSpec, source: Source) -> None:
        """Turns the liabilities of cleaned rows round if the source says so, and then counts their signs."""
        if not (names := signed_fields(spec)) or source.liabilities == "positive":
            return
        if not (owed := frame["side"].to_numpy() == "liability").any():
            return
        if source.liabilities == "negative":
            for name in names:
                frame[name] = np.where(owed, 0.0 - frame[name], frame[name])
        amounts = np.nan_to_num(frame[names[0]].to_numpy()[owed])
        bank, banks = pd.factorize(frame["bank_id"].to_numpy()[owed], use_na_sentinel=False)
        day, days = pd.factorize(
            frame["as_of" if "as_of" in frame else "month"].to_numpy()[owed], use_na_sentinel=False
        )
        cell, cells = pd.factorize(bank * len(days) + day)
        sums = np.column_stack([np.bincount(cell, weights) for weights in (amounts < 0, amounts > 0, amounts)])
        dates = np.datetime_as_string(days, "D").tolist()
        keys = [(file, str(banks[at // len(days)]), dates[at % len(days)]) for at in cells.tolist()]
        self.merge(Signs(source.liabilities, dict(zip(keys, sums, strict=True)), spec.is_addition))

    def refusals(self) -> list[str]:
        """A line for each file in which a bank's liabilities at a date are negative in most rows and in their sum."""
        suspects = {key[1:] for key, sums in self.sums.items() if sums[0]}
        of_bank: dict[tuple[str, ...], np.ndarray] = {}
        for key, sums in self.sums.items():
            if key[1:] in suspects:
                of_bank[key[1:]] = of_bank.get(key[1:], 0) + sums
        by_file: dict[str, list[str]] = {}
        for (file, bank, day), own in sorted(item for item in self.sums.items() if item[1][0]):
            is_the_banks_way = not self.is_addition and _is_reversed(of_bank[bank, day])
            if _is_reversed(own) and (own[0] >= _ROWS_OF_A_CONVENTION or is_the_banks_way):
                by_file.setdefault(file, []).append(f"{bank} at {day}")
        return [self._line(file, cells) for file, cells in by_file.items()]

    def _line(self, file: str, cells: list[str]) -> str:
        whose = ", ".join(cells[:_SHOWN]) + (f" and {len(cells) - _SHOWN:,} more" if len(cells) > _SHOWN else "")
        if self.stated == "negative":
            return (
                f"{file}: the liabilities of {whose} are mostly positive, but the input has liabilities: negative. "
                "All banks of one input must write them with the same sign"
            )
        return (
            f"{file}: the liabilities of {whose} are mostly negative, and would count as assets, since `side` gives "
            "the sign. Set liabilities: negative if the file writes them so, or liabilities: positive if they are right"
        )


def _is_reversed(sums: np.ndarray) -> bool:
    negative, positive, total = sums
    return bool(negative >= positive and total < 0)
