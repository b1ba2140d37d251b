"""The SQL of docs/recipes.md."""

import re
from pathlib import Path

_PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = {
    section.partition("\n")[0]: re.search(r"```sql\n(.*?)```", section, re.DOTALL)[1]
    for section in _PAGE.split("\n### ")[1:]
}
assert len(RECIPES) == _PAGE.count("```sql"), "every recipe needs a heading of its own, or it goes untested"

_RECOVERY = (Path(__file__).parents[2] / "docs" / "recovery.md").read_text(encoding="utf-8")
CONSISTENCY_RECIPE = _RECOVERY.split("```sql")[1].split("```")[0]
