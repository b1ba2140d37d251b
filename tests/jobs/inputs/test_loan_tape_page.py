"""Follows docs/loan_tape.md: saves its files, types its commands, and expects every line that it shows."""

from pathlib import Path

import yaml

from tests.jobs.guides import follow


def test_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = dict(follow("loan_tape.md"))
    assert list(outputs) == ["inspect", "check", "run", "sql"]

    proposed = yaml.safe_load(outputs["inspect"][outputs["inspect"].index("inputs:") :])["inputs"]["contracts"]
    final = yaml.safe_load(Path("irrbb.yml").read_text())["inputs"]["contracts"]
    for setting in ("columns", "values"):
        assert all(final[setting][key] == value for key, value in proposed[setting].items())
