"""The `banks` input: who reports at each date, with what capital, and under which parent."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from irrbb_core.errors import InputError
from irrbb_core.positions.groups import GroupError, group_members
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule, Source, read_frame

CAPITALS = ("tier1", "own_funds", "total_assets")
CHARTED_A_DATE = 20
BANKS = InputSpec(
    "banks",
    (
        Field("bank_id", "text"),
        Field("as_of", "date"),
        *(Field(name, "number", required=name == "tier1") for name in CAPITALS),
        *(Field(name, "text", required=False) for name in ("parent_id", "name", "country")),
    ),
    keys=("bank_id", "as_of"),
)


def read_register(source: Source | None, rulebooks: Iterable[Rulebook], engine: Engine | None) -> pd.DataFrame:
    """A row a bank and date, in order, with `as_of` as datetime.date.

    `is_charted` marks the largest groups and banks without a parent, for which more detail is kept.
    """
    if source is None:
        return pd.DataFrame(
            columns=[*(field.name for field in BANKS.fields), "source_file", "source_row", "is_group", "is_charted"]
        )
    rules = [Rule("parent_id", _has_unknown_parent, "{parent_id} has no row of its own at this date")]
    for name in CAPITALS:
        rules += _capital_rules(name, [rulebook.name for rulebook in rulebooks if rulebook.capital == name])
    banks = read_frame(source, BANKS, rules, engine)
    banks["is_group"] = _is_among(banks, "bank_id", "parent_id")
    banks = banks.assign(as_of=banks["as_of"].dt.date).sort_values(["as_of", "bank_id"], ignore_index=True)
    heads = banks[banks["is_group"] | banks["parent_id"].isna()]
    largest = heads.groupby("as_of")["tier1"].rank(method="first", ascending=False) <= CHARTED_A_DATE
    return banks.assign(is_charted=largest.reindex(banks.index, fill_value=False))


def _capital_rules(name: str, users: list[str]) -> list[Rule]:
    rules = [Rule(name, lambda rows: rows[name] <= 0, "must be positive")]
    if users and name != "tier1":
        cause = f"is needed by rulebook {users[0]}; fill it in, or extend the rulebook with `capital: tier1`"
        rules.append(Rule(name, lambda rows: rows[name].isna(), cause))
    return rules


def _has_unknown_parent(banks: pd.DataFrame) -> pd.Series:
    return banks["parent_id"].notna() & ~_is_among(banks, "parent_id", "bank_id")


def _is_among(banks: pd.DataFrame, column: str, other: str) -> np.ndarray:
    """Whether each row's id in `column` stands in `other` on some row of the same date."""
    ids = set(zip(banks[other], banks["as_of"], strict=True))
    return np.array([cell in ids for cell in zip(banks[column], banks["as_of"], strict=True)], dtype=bool)


def memberships(register: pd.DataFrame) -> pd.DataFrame:
    """`bank_id, as_of, entity_id`: each bank with itself and with each of its descendants."""
    rows = []
    for as_of, banks in register.groupby("as_of"):
        parents = banks["parent_id"].astype(object).where(banks["parent_id"].notna(), None)
        try:
            members = group_members(dict(zip(banks["bank_id"], parents, strict=True)))
        except GroupError as error:
            row = banks[banks["bank_id"] == error.bank].iloc[0]
            raise InputError(f"{row.source_file}, row {row.source_row}, column parent_id: at {as_of} {error}") from None
        rows += [(bank, as_of, entity) for bank, entities in members.items() for entity in sorted(entities)]
    return pd.DataFrame(rows, columns=["bank_id", "as_of", "entity_id"])
