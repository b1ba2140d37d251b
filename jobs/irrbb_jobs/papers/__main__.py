"""Writes the papers' notebooks, their maps in docs/papers.md and that page's pictures. Run it in the repository:

python -m irrbb_jobs.papers [--demo demo/irrbb.yml] [PAPER ...]
"""

import argparse
import io
import json
import re
from pathlib import Path
from typing import Any

from PIL import Image

from irrbb_core.errors import IrrbbError
from irrbb_jobs.papers import NOTEBOOKS, declared, open_paper
from irrbb_jobs.papers.drawing import Picture
from irrbb_jobs.papers.exhibits import Exhibit

PAGE = Path("docs/papers.md")
_PALETTE_SIZE = 64
_INTRODUCTION = """# {authors}

The tables and figures of *{title}*, in the paper's order. [The manual](../docs/papers.md) lists them.

It reads the results of `irrbb demo`, whose banks and markets are synthetic. Set `IRRBB_CONFIG` to read another \
config's. `open_paper` also takes `bank`, `as_of`, `rulebook` and `currency`."""
_OPENING = """import os

from irrbb_jobs.papers import open_paper

paper = open_paper("{name}", os.environ.get("IRRBB_CONFIG", "../demo/irrbb.yml"))
paper"""


def notebook_text(name: str) -> str:
    paper = declared(name)
    cells = [
        _cell("markdown", "introduction", _INTRODUCTION.format(authors=paper.authors, title=paper.title)),
        _cell("code", "open", _OPENING.format(name=name)),
    ]
    for exhibit in paper.exhibits:
        note = exhibit.note if exhibit.make else f"Not made. {exhibit.note}"
        text = f"## {exhibit.label}: {exhibit.title}\n\n{note}".strip()
        cells.append(_cell("markdown", f"about-{_slug(exhibit)}", text))
        if exhibit.make:
            cells.append(_cell("code", _slug(exhibit), f'paper.show("{exhibit.label}")'))
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def with_map(page: str, name: str) -> str:
    """The page with what stands between a paper's two marks written anew. Cells count as a whole run numbers them."""
    exhibits = declared(name).exhibits
    made = [exhibit for exhibit in exhibits if exhibit.make]
    lines = ["| In the paper | Shows | Cell | Note |", "|---|---|---|---|"]
    for exhibit in exhibits:
        cell = made.index(exhibit) + 2 if exhibit.make else "Not made"
        lines.append(f"| {exhibit.label} | {exhibit.title} | {cell} | {exhibit.note} |")
    for exhibit in made:
        if exhibit.picture:
            lines += ["", f"**{exhibit.label}: {exhibit.title}**, on the synthetic demo.", ""]
            lines.append(f"![{exhibit.title}]({picture_path(name, exhibit)})")
    between_marks = rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
    return re.sub(between_marks, lambda _: "\n".join(["", *lines, "", ""]), page, count=1, flags=re.DOTALL)


def picture_path(name: str, exhibit: Exhibit) -> str:
    return f"figures/{name}-{_slug(exhibit)}.png"


def write_pictures(name: str, demo: Path) -> None:
    opened = open_paper(name, demo)
    for exhibit in opened.paper.exhibits:
        if exhibit.picture:
            figure = opened.show(exhibit.label)
            if not isinstance(figure, Picture):
                raise IrrbbError(f"{name} has no picture of {exhibit.label}: {figure!r}")
            path = PAGE.parent / picture_path(name, exhibit)
            path.parent.mkdir(exist_ok=True)
            colours = Image.open(io.BytesIO(figure._repr_png_())).convert("RGB")
            colours.quantize(_PALETTE_SIZE, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _slug(exhibit: Exhibit) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", exhibit.label.lower()))


def _cell(kind: str, cell_id: str, text: str) -> dict[str, Any]:
    cell = {"cell_type": kind, "id": cell_id, "metadata": {}, "source": text.splitlines(keepends=True)}
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []} if kind == "code" else {}
    return dict(sorted((cell | unrun).items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"by default all: {', '.join(NOTEBOOKS)}")
    parser.add_argument("--demo", type=Path, help="the config of a finished demo; without it the pictures stay")
    arguments = parser.parse_args()
    for name in arguments.papers or NOTEBOOKS:
        text = notebook_text(name)
        Path(f"notebooks/{NOTEBOOKS[name]}.ipynb").write_text(text, encoding="utf-8")
        PAGE.write_text(with_map(PAGE.read_text(encoding="utf-8"), name), encoding="utf-8")
        if arguments.demo:
            write_pictures(name, arguments.demo)


if __name__ == "__main__":
    main()
