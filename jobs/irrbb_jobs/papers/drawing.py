"""Figures in the report's style, which a notebook shows without pyplot."""

import io
from contextlib import AbstractContextManager

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irrbb_jobs.report.charts import STYLE

_WIDTH, _DOTS_PER_INCH = 9.0, 100


def paper_style() -> AbstractContextManager:
    changes = {"axes.titlesize": 9, "figure.titlesize": 10, "lines.linewidth": 1.3, "date.converter": "concise"}
    return style.context(["default", STYLE, changes])


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with paper_style():
            self.savefig(content, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        return content.getvalue()


def panels(
    title: str, rows: int = 1, columns: int = 1, height: float = 3.0, sharey: bool = False
) -> tuple[Picture, list[Axes]]:
    """A figure and its panels, row by row. `title` names the bank, date or currency shown; `height` is a row's."""
    figure = Picture(figsize=(_WIDTH, 0.3 + rows * height), layout="constrained")
    figure.suptitle(title)
    return figure, list(figure.subplots(rows, columns, sharey=sharey, squeeze=False).flat)
