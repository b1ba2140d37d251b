"""Charts as inline SVG, in one style."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from cycler import cycler
from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from irrbb_jobs.report.blocks import Chart
from irrbb_jobs.report.words import number

NAVY, TEAL, AMBER, RED, GREY, PALE, INK = "#1f4e79", "#2a8c82", "#c98a1b", "#b3261e", "#66727f", "#c9d8e8", "#1b2733"
COLOURS = (NAVY, AMBER, TEAL, "#7b5ea7", GREY, "#6fa8dc")
STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name may hold dollar signs
    "font.size": 10,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#aab4bf",
    "axes.labelcolor": GREY,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6eaee",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 3.5,
}
_PLAIN = FuncFormatter(lambda value, _: f"{round(value, 10) + 0.0:,.12g}".replace("-", "−"))


def chart(
    title: str, draw: Callable[[Axes], object], x: str, y: str, note: str = "", wide: bool = False, height: float = 3.1
) -> Chart:
    """`x` and `y` name the axes with their units and signs."""
    with style.context(["default", STYLE, {"svg.hashsalt": title}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure = Figure(figsize=(12.2 if wide else 5.9, height))
        axes = figure.add_subplot(xlabel=x, ylabel=y)
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.xaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        draw(axes)
        if labels := axes.get_legend_handles_labels()[1]:
            columns = max(1, (124 if wide else 62) // (max(map(len, labels)) + 6))
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderpad=0, handlelength=1.6)
        figure.tight_layout(pad=0.4)
        figure.set_layout_engine(None)  # or saving would draw it twice
        text = io.StringIO()
        figure.savefig(
            text, format="svg", transparent=True, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    # Matplotlib escapes the text. Its group ids would repeat from chart to chart, and its style sheet would leak.
    svg = text.getvalue()
    svg = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return Chart(title, Markup(svg), note, wide)


def columns(axes: Axes, table: pd.DataFrame) -> None:
    """Bars side by side: a group for each row, and a colour for each column."""
    width = 0.8 / table.shape[1]
    for at, (name, values) in enumerate(table.items()):
        axes.bar(np.arange(len(table)) - 0.4 + (at + 0.5) * width, values, width, label=name)
    categories(axes, list(table.index))


def categories(axes: Axes, labels: Sequence[str]) -> None:
    step = 1 + len(labels) // 25
    crowded = sum(len(label) + 2 for label in labels) > 11.5 * axes.figure.bbox.width / axes.figure.dpi
    axes.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 if crowded else 0, fontsize=9)
    axes.axhline(0, color=GREY, linewidth=0.8)


def bars(axes: Axes, labels: Sequence[str], values: Sequence[float], colours: Sequence[str]) -> None:
    """Horizontal bars from the top down, each with its figure."""
    drawn = axes.barh(range(len(values)), values, 0.62, color=colours)
    axes.bar_label(drawn, [number(value, signed=True) for value in values], padding=3)
    axes.set_yticks(range(len(labels)), labels, color=INK)
    axes.invert_yaxis()
    axes.grid(False)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.16, y=0.04)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def calendar(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def reporting_dates(axes: Axes, dates: Sequence[dt.date]) -> None:
    """Ticks on some of these rising dates, the last included. A calendar would label 31 December with the next year."""
    shown = dates[:: -(1 + len(dates) // 4)]
    axes.set_xticks(date2num(shown), [f"{date.day} {date:%b %Y}" for date in shown])
