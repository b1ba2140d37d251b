"""What a paper's module declares. Its notebook and its section of the manual are written from this."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from irrbb_jobs.papers.source import Source


@dataclass(frozen=True)
class Exhibit:
    """A table or figure. `label` is the paper's own, such as "Table 9B" or "Figure 3".

    `note` says in Markdown how to read it, or how it differs from the paper's; with no `make`, why it cannot be made.
    `picture` puts a figure on the manual's page.
    """

    label: str
    title: str
    make: Callable[[Source], pd.DataFrame | Figure] | None = None
    note: str = ""
    picture: bool = False


@dataclass(frozen=True)
class Paper:
    """`authors` heads the notebook and the manual's section. `exhibits` are in the paper's order."""

    authors: str
    title: str
    exhibits: tuple[Exhibit, ...]
