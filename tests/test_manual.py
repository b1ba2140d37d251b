"""The manual holds together: its links, its index, and the tests that it cites."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def links(page):
    """Each link within the repository, as a path and an anchor."""
    targets = re.findall(r"\]\((?![a-z]+://)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_anchor_holds(page):
    assert not [path for path, _ in links(page) if not path.exists()]
    assert not [(path, anchor) for path, anchor in links(page) if anchor and anchor not in anchors(path)]


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert {path for path, _ in links(index)} >= set(PAGES[1:]) - {index}


def test_every_outside_figure_names_a_test_that_exists():
    rows = re.findall(r"(?m)^\| (?!Area).*\| (.*) \|$", prose(ROOT / "docs" / "validation.md"))
    cited = [re.findall(r"`(.*?)`", row) for row in rows]
    assert len(cited) > 30
    assert all(cited)
    assert not [name for names in cited for name in names if not (ROOT / "tests" / name).is_file()]
