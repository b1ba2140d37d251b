"""How a job declares an input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from irrbb_jobs.config.model import Config
from irrbb_jobs.inputs.readers import InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup


@dataclass(frozen=True)
class Input:
    """An input under `inputs` in the config. One that is `small` is read whole into pandas."""

    spec: InputSpec
    rules: Callable[[Setup], Sequence[Rule]] = lambda setup: ()
    small: bool = False
    can_quarantine: bool = False

    @property
    def name(self) -> str:
        return self.spec.name

    def quarantines(self, config: Config) -> bool:
        return self.can_quarantine and config.on_bad_rows == "quarantine"
