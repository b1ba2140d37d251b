"""The demo's data while it is being made."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class Sample:
    """A part of the demo may change `banks` and `ladder`, and adds its own `files` and `config`.

    `curve` is the EUR curve in percent, with a DatetimeIndex and a column a tenor in years. Amounts are in millions.
    """

    banks: pd.DataFrame
    ladder: pd.DataFrame
    curve: pd.DataFrame
    files: dict[str, pd.DataFrame] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)

    def add_input(self, name: str, rows: pd.DataFrame, **settings: Any) -> None:
        self.files[f"{name}.csv"] = rows
        self.config["inputs"][name] = {"path": f"{name}.csv", **settings} if settings else f"{name}.csv"
