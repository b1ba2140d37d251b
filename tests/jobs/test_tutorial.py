"""docs/tutorial.md, command by command."""

from pathlib import Path

from tests.jobs.guides import follow
from tests.jobs.report.warehouses import Page


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = [command for command, _ in follow("tutorial.md")]
    assert list(dict.fromkeys(commands)) == ["init", "inspect", "check", "run", "sql", "report", "what-if"]
    page = Page(Path("report/report.html"))
    assert page.headline == "Synthetic Bank Alfa is an outlier on economic value"
    assert {"where", "breaks", "fixes"} <= set(page.text)
