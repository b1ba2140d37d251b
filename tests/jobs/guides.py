"""Follows a guide of the manual in the working folder, as its reader would."""

import os
import re
import shlex
from pathlib import Path

from tests.jobs.harness import irrbb

DOCS = Path(__file__).parents[2] / "docs"


def lines(text):
    return {" ".join(line.split()) for line in text.splitlines()}


def follow(page, run=lambda *arguments: irrbb(*arguments).output):
    """Saves the page's files, types its commands and expects every line that it shows. Gives (command, output)."""
    outputs = []
    for name, kind, text in re.findall(r"(?s)(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8")):
        if kind != "console":
            Path(name).write_text(text)
            continue
        for command, shown in re.findall(r"(?ms)^\$ (.*?)\n(.*?)(?=^\$ |\Z)", text):
            program, *arguments = shlex.split(command)
            if program == "cd":
                os.chdir(*arguments)
                continue
            assert program == "irrbb"
            output = run(*arguments)
            assert lines(shown) <= lines(output), output
            outputs.append((arguments[0], output))
    return outputs
