"""The tables and figures of the five papers, made from a warehouse. The notebooks call `open_paper` and `show`."""

import datetime as dt
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from irrbb_core.errors import InputError
from irrbb_jobs.papers.drawing import paper_style
from irrbb_jobs.papers.exhibits import Exhibit, Paper
from irrbb_jobs.papers.source import NotStored, Source

__all__ = ["open_paper"]

NOTEBOOKS = {
    "cocozza": "06_cocozza",
    "cerrone": "07_cerrone",
    "fiori_iannotti": "08_fiori_iannotti",
    "dal_pra_mantovani": "09_dal_pra_mantovani",
    "foos": "10_foos",
}
"""Each paper's module, which has its `PAPER`, and its notebook."""


@dataclass(frozen=True)
class Absent:
    """Stands in for a table or figure, so that the rest of a notebook still runs."""

    reason: str

    def __repr__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class OpenPaper:
    paper: Paper
    source: Source

    def show(self, label: str) -> pd.DataFrame | Figure | Absent:
        """The table or figure that the paper calls `label`, such as "Table 2"; or why it is not made."""
        exhibit = self._find(label)
        if exhibit.make is None:
            return Absent(f"{label} cannot be made. {exhibit.note}")
        try:
            with paper_style():
                return exhibit.make(self.source)
        except NotStored as error:
            return Absent(f"{label} is not made: {error}")

    def _find(self, label: str) -> Exhibit:
        exhibits = {exhibit.label: exhibit for exhibit in self.paper.exhibits}
        if label not in exhibits:
            raise InputError(f"{self.paper.authors} have no {label!r}; choose from {', '.join(exhibits)}")
        return exhibits[label]

    def __repr__(self) -> str:
        return f"{self.paper.authors}, from {self.source}"


def declared(name: str) -> Paper:
    if name not in NOTEBOOKS:
        raise InputError(f"there is no paper {name!r}; choose from {', '.join(NOTEBOOKS)}")
    return import_module(f"{__name__}.{name}").PAPER


def open_paper(
    name: str,
    config: Path | str,
    bank: str | None = None,
    as_of: dt.date | str | None = None,
    rulebook: str | None = None,
    currency: str | None = None,
) -> OpenPaper:
    """One paper on the last finished state of a config's warehouse.

    An exhibit about one bank, date, rulebook or currency takes the one given. By default it takes the first bank, the
    latest date, the config's first rulebook and the reporting currency, of those that have its results.
    """
    try:
        date = dt.date.fromisoformat(str(as_of)[:10]) if as_of else None
    except ValueError:
        raise InputError(f"as_of {as_of!r} is not a date such as 2024-12-31") from None
    chosen = {"bank_id": bank, "as_of": date, "rulebook": rulebook, "currency": currency}
    return OpenPaper(declared(name), Source(Path(config), chosen))
