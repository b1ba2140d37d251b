"""The inputs of job `equity`, and what the config must agree with in them."""

import re
from collections.abc import Sequence

import pandas as pd

from irrbb_core.curves import CurveHistory
from irrbb_core.equity.jumps import adjust_for_split
from irrbb_core.errors import InputError
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule, Wide, read_frame
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.equity.settings import EquitySettings, Jump

PRICES = Input(
    InputSpec(
        "prices",
        (
            Field("date", "date", observed=True),
            Field("bank_id", "text", aliases=("ticker", "symbol")),
            # In the plain close a split or a dividend looks like a fall.
            Field(
                "close", "number", allow_empty=True, preferred=("adj_close", "adjusted_close", "close_adj", "adjusted")
            ),
        ),
        keys=("date", "bank_id"),
        wide=Wide("bank_id", "close"),
    ),
    lambda setup: [Rule("close", lambda rows: rows["close"] <= 0, "the price of {bank_id} must be positive")],
    small=True,
)
CHARACTERISTICS = Input(
    InputSpec(
        "bank_characteristics",
        (Field("bank_id", "text"), Field("year", "integer"), Field("country", "text")),
        keys=("bank_id", "year"),
        extra_numbers=True,
    ),
    small=True,
)
_NOT_REGRESSORS = ("bank_id", "year", "country", "source_file", "source_row")


def check(setup: Setup) -> None:
    """Finds a misnamed curve, index or regressor before Spark starts, where the inputs are files."""
    settings = setup.config.section(EquitySettings)
    curve_history(setup)
    for item, test in ((PRICES, price_table), (CHARACTERISTICS, models)):
        if (source := setup.config.source(item.name)) and not source.table:
            test(read_frame(source, item.spec), settings)


def curve_history(setup: Setup) -> CurveHistory:
    currency = setup.config.section(EquitySettings).currency or setup.config.reporting_currency
    if currency not in setup.market.curves:
        raise InputError(f"job equity has no {currency} curve: add it under inputs.curves, or set equity.currency")
    return setup.market.curves[currency]


def price_table(prices: pd.DataFrame, settings: EquitySettings) -> pd.DataFrame:
    """Dates × banks and the index, from `equity.from` to `equity.to`, adjusted for the splits in `equity.jumps`."""
    wide = prices.pivot(index="date", columns="bank_id", values="close").sort_index()
    if settings.market not in wide:
        raise InputError(
            f"inputs.prices has no market index named {settings.market!r}: set equity.market to one of "
            f"{_listed(list(wide))}"
        )
    if wide.shape[1] == 1:
        raise InputError(f"inputs.prices has the market index {settings.market!r} but no bank")
    for jump in settings.jumps:
        _require_move(wide, jump)
        if jump.ratio:
            wide[jump.bank_id] = adjust_for_split(wide[jump.bank_id], jump.date, jump.ratio)
    wide = wide[(wide.index.date >= settings.start) & (wide.index.date <= settings.end)]
    if wide[settings.market].isna().all():
        raise InputError(f"inputs.prices has no price of {settings.market} from equity.from to equity.to")
    return wide


def _require_move(wide: pd.DataFrame, jump: Jump) -> None:
    if jump.bank_id not in wide:
        raise InputError(f"equity.jumps: inputs.prices has no series {jump.bank_id!r}; it has {_listed(list(wide))}")
    days = list(wide[jump.bank_id].dropna().index.date[1:])
    if jump.date not in days:
        nearest = sorted(sorted(days, key=lambda day: abs(day - jump.date))[:2])
        raise InputError(
            f"equity.jumps: {jump.bank_id} has no return on {jump.date} in inputs.prices. Give the first day at the new"
            f" price; the nearest with a return are {' and '.join(map(str, nearest)) or 'none'}"
        )


def numeric_columns(characteristics: pd.DataFrame) -> list[str]:
    return [name for name in characteristics.select_dtypes("number") if name not in _NOT_REGRESSORS]


def models(characteristics: pd.DataFrame, settings: EquitySettings) -> dict[str, Sequence[str]]:
    """Each list of regressors, by name."""
    numeric = numeric_columns(characteristics)
    if not numeric:
        raise InputError("inputs.bank_characteristics has no numeric column besides `year`")
    given = settings.regressors or tuple(numeric)
    found: dict[str, Sequence[str]] = {}
    for model, names in (given if isinstance(given, dict) else {"main": given}).items():
        # The reader writes a header such as `Tier 1 ratio` as tier_1_ratio.
        found[model] = list(dict.fromkeys(re.sub(r"\W+", "_", name.lower()).strip("_") for name in names))
        if unknown := [name for name in found[model] if name not in numeric]:
            raise InputError(
                f"equity.regressors: inputs.bank_characteristics has no numeric column {unknown[0]!r}; "
                f"it has {_listed(numeric)}"
            )
    return found


def _listed(names: list[str]) -> str:
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
