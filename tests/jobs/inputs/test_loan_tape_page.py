"""Follows docs/loan_tape.md: saves its files, types its commands, and expects every line that it shows."""

import re
import shlex
from pathlib import Path

import yaml

from tests.jobs.harness import irrbb

PAGE = (Path(__file__).parents[3] / "docs" / "loan_tape.md").read_text()


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = {}
    for name, kind, text in re.findall(r"(?s)(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", PAGE):
        if kind != "console":
            Path(name).write_text(text)
            continue
        command, *shown = text.splitlines()
        arguments = shlex.split(command.removeprefix("$ irrbb "))
        outputs[arguments[0]] = irrbb(*arguments).output
        assert not set(words("\n".join(shown))) - set(words(outputs[arguments[0]])), outputs[arguments[0]]
    assert list(outputs) == ["inspect", "check", "run", "sql"]

    proposed = yaml.safe_load(outputs["inspect"][outputs["inspect"].index("inputs:") :])["inputs"]["contracts"]
    final = yaml.safe_load(Path("irrbb.yml").read_text())["inputs"]["contracts"]
    for setting in ("columns", "values"):
        assert all(final[setting][key] == value for key, value in proposed[setting].items())
