"""Liabilities with a minus sign."""

from dataclasses import replace

import pytest

from irrbb_core.errors import InputError
from tests.jobs.inputs.readers.samples import HEADER, LADDER, read

ROW = "A,2024-12-31,EUR,asset,1Y,5"
SIGNED = replace(LADDER, fields=tuple(replace(one, signed=one.name == "amount") for one in LADDER.fields))


def liabilities(*amounts, bank="B"):
    return "".join(f"{bank},2024-12-31,EUR,liability,{at + 1}Y,{amount}\n" for at, amount in enumerate(amounts))


def test_negative_liabilities_stop_the_reading_until_they_are_declared(tmp_path):
    text = f"{HEADER}\n{ROW}\n{liabilities(-250, -150, 10)}"
    with pytest.raises(InputError, match=r"B at 2024-12-31 are mostly negative.*Set liabilities: negative"):
        read(tmp_path, text, SIGNED)
    assert list(read(tmp_path, text, SIGNED, liabilities="negative").amount) == [5, 250, 150, -10]
    assert list(read(tmp_path, text, SIGNED, liabilities="positive").amount) == [5, -250, -150, 10]


@pytest.mark.parametrize("amounts", [(250, 150, -10), (250, 150, -900), (900, -1, -2)])
def test_a_few_negative_liabilities_are_legal(tmp_path, amounts):
    assert tuple(read(tmp_path, f"{HEADER}\n{liabilities(*amounts)}", SIGNED).amount) == amounts


def test_one_banks_signs_are_not_hidden_by_anothers(tmp_path):
    text = f"{HEADER}\n{liabilities(900, 900, 900, bank='A')}{liabilities(-5)}"
    with pytest.raises(InputError, match="of B at 2024-12-31 are mostly negative"):
        read(tmp_path, text, SIGNED)
    with pytest.raises(InputError, match="of A at 2024-12-31 are mostly positive"):
        read(tmp_path, text, SIGNED, liabilities="negative")
