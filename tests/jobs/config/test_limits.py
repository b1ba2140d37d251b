"""A config that would take minutes or overflow the stack is refused at once, by every command."""

import pytest

from irrbb_jobs.config.file import read_config
from tests.jobs.harness import irrbb


def nested(line):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{at + 1}: &a{at + 1} {line.replace('@', f'*a{at}')}\n" for at in range(60))


REFUSED = {
    "aliases": (nested("[@, @, @, @, @, @, @, @, @]"), "more than 1,000,000 characters"),
    "merged aliases": (nested("{<<: [@, @, @, @, @, @, @, @, @]}"), "more than 1,000,000 characters"),
    "a chain of aliases": (nested("[@]"), "more than 50 levels"),
    "brackets": ("inputs: " + "[" * 5000 + "]" * 5000, "line 1: too large for a config: it is nested more than 50"),
    "indents": ("".join(" " * at + "a:\n" for at in range(1000)), "line 50: too large"),
    "a circle": ("inputs: &a [*a]", "inside its own anchor"),
    "a long value": ("seed: " + "token" * 5000, "more than 10,000 characters"),
    "a long file": ("#" * 1_000_001, "more than 1,000,000 bytes"),
}


@pytest.mark.parametrize("command", ["check", "runs"])
@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_a_config_beyond_the_limits(tmp_path, command, text, message):
    (tmp_path / "irrbb.yml").write_text(text)
    assert message in irrbb(command, tmp_path / "irrbb.yml", exit_code=2).stderr


@pytest.mark.parametrize("override", ["seed=" + "[" * 5000, "a." * 5000 + "a=1"], ids=["value", "key"])
def test_an_override_has_the_same_limits(tmp_path, override):
    (tmp_path / "irrbb.yml").write_text("inputs: {}")
    assert "more than 50 levels" in irrbb("check", tmp_path / "irrbb.yml", "--set", override, exit_code=2).stderr


def test_ordinary_aliases_and_the_deepest_nesting_are_read(tmp_path):
    (tmp_path / "irrbb.yml").write_text("a: &a {kind: par}\nb: {<<: *a, path: x}\nc: " + "[" * 49 + "]" * 49)
    assert read_config(tmp_path / "irrbb.yml")["b"] == {"kind": "par", "path": "x"}
