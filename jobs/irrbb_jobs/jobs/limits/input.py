"""The input `limits`."""

import re
from typing import get_args

import pandas as pd

from irrbb_core.components.laws import LAWS
from irrbb_core.earnings.settings import MOST_MONTHS, EarningsSettings
from irrbb_core.limits import AMOUNT, DENOMINATORS, IDENTITY, MEASURES
from irrbb_core.rulebooks import PERCENTILES, SIX
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.simulate.settings import Method

_YEARS = MOST_MONTHS // 12
_VAR_METHODS = (*get_args(Method), *LAWS)


def _rules(setup: Setup) -> list[Rule]:
    banks, rulebooks = set(setup.register["bank_id"]), list(setup.rulebooks)
    scenarios = {*SIX, *PERCENTILES, *(name for own in setup.rulebooks.values() for name in own.user_scenarios)}
    replays = set(setup.config.section(EarningsSettings).replays)

    def has_unknown_scenario(rows: pd.DataFrame) -> pd.Series:
        names = rows["scenario"].fillna("")
        at_once = names.map(lambda name: re.sub(r"_over_\d+m$", "", name))
        is_path = (rows["measure"] == "earnings") & at_once.isin(scenarios | replays)
        return (rows["measure"] != "var") & (names != "") & ~names.isin(scenarios) & ~is_path

    return [
        Rule("bank_id", lambda rows: ~rows["bank_id"].isin(banks), "unknown bank: the banks input has no {bank_id}"),
        Rule("limit", lambda rows: rows["limit"] <= 0, "must be above zero: it is the largest loss that is allowed"),
        Rule(
            "limit",
            lambda rows: (rows["denominator"] != AMOUNT) & (rows["limit"] > 1),
            "a share of {denominator} is a fraction, at most 1: write 0.15 for 15%",
        ),
        Rule(
            "warning",
            lambda rows: (rows["warning"] < 0) | ((rows["warning"] > rows["limit"]) & (rows["limit"] > 0)),
            "must be from zero to the limit, and in the limit's unit",
        ),
        Rule("year", lambda rows: rows["year"].notna() & (rows["measure"] != "earnings"), "only earnings have a year"),
        Rule("year", lambda rows: (rows["year"] < 1) | (rows["year"] > _YEARS), f"counts from 1 to at most {_YEARS}"),
        Rule("scenario", has_unknown_scenario, "is neither a supervisory scenario nor one that the config names"),
        Rule(
            "scenario",
            lambda rows: (rows["measure"] == "var") & rows["scenario"].notna() & ~rows["scenario"].isin(_VAR_METHODS),
            f"a limit on var takes a method here: {', '.join(_VAR_METHODS)}",
        ),
        Rule(
            "rulebook",
            lambda rows: rows["rulebook"].notna() & ~rows["rulebook"].isin(rulebooks),
            f"is not among the config's rulebooks: {', '.join(rulebooks)}",
        ),
    ]


LIMITS = Input(
    InputSpec(
        "limits",
        (
            Field("bank_id", "text"),
            Field("measure", "choice", choices=MEASURES),
            Field("limit", "number"),
            Field("warning", "number", required=False),
            Field("scenario", "text", required=False),
            Field("year", "integer", required=False),
            Field("denominator", "choice", required=False, choices=DENOMINATORS, default=AMOUNT),
            Field("from", "date", required=False),
            Field("rulebook", "text", required=False),
        ),
        keys=(*IDENTITY, "from", "rulebook"),
    ),
    _rules,
    small=True,
)
