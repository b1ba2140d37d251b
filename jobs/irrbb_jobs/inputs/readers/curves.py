"""Curve histories: wide, long or Svensson parameters, and the exports of the ECB and the US Treasury."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_core.curves.svensson import svensson_rates
from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import UNITS_IN_ONE, CurveSource
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers.faults import LOW_RATE, enforce, log, looks_like_fractions, refuse
from irrbb_jobs.inputs.readers.frames import read_frame
from irrbb_jobs.inputs.readers.spec import Field, InputSpec, Rule, Wide
from irrbb_jobs.inputs.readers.values import HIGHEST_RATE, squash

LOWEST_CURVE_RATE = -0.05
# Above this a curve is more likely in basis points than in percent, unless the config says so.
HIGH_RATE = 0.30
PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
# A day, then months to two years, quarters to ten, and years to thirty.
SVENSSON_TENORS = np.concatenate([[1 / 365], np.arange(1, 24) / 12, np.arange(8, 40) / 4, np.arange(10, 31)])

_ECB_SERIES = re.compile(r"(?i)(?:^|\.)(?:(SR|PY|IF)_(\d\w*)|(BETA[0-3]|TAU[12]))\)?$")
_ECB_KINDS = {"SR": "zero", "PY": "par", "IF": "forward"}
_FIELDS = (
    Field("date", "date", aliases=("time_period", "observation_date", "as_of", "period")),
    Field("tenor", "text", required=False, aliases=("key", "series_key", "data_type_fm", "maturity", "term")),
    Field("rate", "quote", allow_empty=True, aliases=("obs_value", "yield", "value")),
)


def read_curve(source: CurveSource, engine: Engine | None = None) -> pd.DataFrame:
    """Rates as fractions, as quoted: sorted dates × ascending tenors in years, NaN where a day lacks a tenor."""
    spec = InputSpec("the curve", _FIELDS, wide=Wide("tenor", "rate", partial(_is_series, source)))
    quotes = read_frame(source, spec, engine=engine).dropna(subset="rate")
    stated = {file: source.tenors.get(Path(file).name) for file in quotes["source_file"].unique()}
    quotes["tenor"] = quotes["tenor"].where(quotes["tenor"].notna(), quotes["source_file"].map(stated))
    quotes = _of_the_right_kind(_name_series(quotes, source), source)
    if quotes.empty:
        refuse(spec.name, [f"{source.table or source.path}: there are no rates"])
    quotes = quotes.drop_duplicates(["date", "series", "rate"])  # downloads may overlap
    cause = "the tenor {tenor} has different rates on {date}"
    enforce(quotes, [Rule("rate", lambda rows: rows.duplicated(["date", "series"], keep=False), cause)])
    if quotes["series"].isin(PARAMETERS).all():
        quotes = _evaluate(quotes, source)
    quotes = quotes.assign(fraction=quotes["rate"] / UNITS_IN_ONE[source.rate_unit])
    _check_unit(quotes, source)
    curve = quotes.astype({"series": float}).pivot(index="date", columns="series", values="fraction")
    _check_one_unit(curve, quotes)
    return curve.rename_axis(columns="tenor")


def _series(label: str, source: CurveSource) -> tuple[float | str, str | None]:
    """A label's tenor in years or Svensson parameter, and the kind of rate if the label tells."""
    label = re.sub(r"\s*[(\[]%[)\]]$", "", label) if source.rate_unit == "percent" else label
    if squash(label) in PARAMETERS:
        return squash(label), None
    if match := _ECB_SERIES.search(label):
        return (match[3].lower(), None) if match[3] else (parse_tenor(match[2]), _ECB_KINDS[match[1].upper()])
    if source.tenor_unit and re.fullmatch(r"[\d.,]+", label):
        label += source.tenor_unit
    return parse_tenor(label), None


def _is_series(source: CurveSource, label: str) -> bool:
    try:
        _series(label, source)
    except InputError:
        return bool(re.fullmatch(r"\d{1,3}([.,]\d+)?", label))  # so that the fault can name tenor_unit
    return True


def _name_series(quotes: pd.DataFrame, source: CurveSource) -> pd.DataFrame:
    series, kinds = {}, {}
    for label in quotes["tenor"].dropna().unique():
        try:
            series[label], kinds[label] = _series(label, source)
        except InputError:
            continue
    quotes = quotes.assign(series=quotes["tenor"].map(series), kind=quotes["tenor"].map(kinds))
    unnamed = "no tenor; for a file of one tenor, set tenors: {{{source_file}: 10Y}}"
    unknown = "not a tenor such as 3M or 10Y; for bare numbers set tenor_unit to years or months"
    enforce(
        quotes,
        [
            Rule("tenor", lambda rows: rows["tenor"].isna(), unnamed),
            Rule("tenor", lambda rows: rows["tenor"].notna() & rows["series"].isna(), unknown),
        ],
    )
    if "kind" not in source.model_fields_set and {"3 Mo", "10 Yr"} <= set(series):
        file = quotes["source_file"].iloc[0]
        log.warning("%s looks like the US Treasury's par yields, but is read as zero rates. Set kind: par", file)
    return quotes


def _of_the_right_kind(quotes: pd.DataFrame, source: CurveSource) -> pd.DataFrame:
    """The ECB's full download mixes spot, par and forward rates with the parameters. Keep one of these."""
    parameters = quotes["series"].isin(PARAMETERS)
    wanted = ~parameters & (quotes["kind"].isna() | (quotes["kind"] == source.kind))
    if not wanted.any() and source.kind == "zero":
        wanted = parameters
    if not wanted.all():
        others = quotes[~wanted]
        what = " and ".join(sorted(others["kind"].fillna("Svensson").unique()))
        if not wanted.any():
            refuse("the curve", [f"{others['source_file'].iloc[0]}: holds {what} series, but kind is {source.kind}"])
        log.warning("%s: left out the %s series, as kind is %s", others["source_file"].iloc[0], what, source.kind)
    return quotes[wanted]


def _evaluate(quotes: pd.DataFrame, source: CurveSource) -> pd.DataFrame:
    """Svensson parameters to rates on a fine grid, each pointing to its date's first row."""
    if source.compounding not in (None, "continuous"):
        refuse("the curve", [f"Svensson parameters give continuous rates; remove compounding: {source.compounding}"])
    table = quotes.pivot(index="date", columns="series", values="rate").reindex(columns=list(PARAMETERS))
    days = table.reset_index().merge(quotes.drop_duplicates("date")[["date", "source_file", "source_row"]], on="date")
    enforce(
        days,
        [Rule(name, partial(_lacks, name), "no value of this Svensson parameter") for name in PARAMETERS]
        + [Rule(name, partial(_not_positive, name), "must be positive") for name in PARAMETERS[4:]],
    )
    rates = svensson_rates(table.to_numpy()[:, :4], table.to_numpy()[:, 4:], SVENSSON_TENORS)
    rows = days.loc[days.index.repeat(len(SVENSSON_TENORS)), ["date", "source_file", "source_row"]]
    return rows.assign(series=np.tile(SVENSSON_TENORS, len(days)), rate=rates.ravel())


def _lacks(name: str, rows: pd.DataFrame) -> pd.Series:
    return rows[name].isna()


def _not_positive(name: str, rows: pd.DataFrame) -> pd.Series:
    return rows[name] <= 0


def _check_unit(quotes: pd.DataFrame, source: CurveSource) -> None:
    highest = HIGHEST_RATE if source.states_rate_unit else HIGH_RATE
    cause = (
        f"not between {LOWEST_CURVE_RATE:.0%} and {highest:.0%} with rate_unit: {source.rate_unit}; "
        "set rate_unit to percent, fraction or bp as the file has it"
    )
    enforce(quotes, [Rule("rate", lambda rows: ~rows["fraction"].between(LOWEST_CURVE_RATE, highest), cause)])
    if not source.states_rate_unit:
        largest = quotes["fraction"].abs().groupby(quotes["source_file"]).max()
        # One tenor of a real curve can stay near zero for a while, so files are judged by the days that they share.
        shared = quotes["fraction"].abs().groupby(quotes["date"]).transform("max").groupby(quotes["source_file"]).max()
        low = (largest > 0) & (largest < LOW_RATE) & ((shared < LOW_RATE) | (shared > 10 * LOW_RATE))
        refuse("the curve", [looks_like_fractions(file, "rate", size) for file, size in largest[low].items()])


def _check_one_unit(curve: pd.DataFrame, quotes: pd.DataFrame) -> None:
    """Refuse a history spliced from two units: within a week, the level of the whole curve moves fiftyfold."""
    before, after = np.abs(curve.to_numpy()[:-1]), np.abs(curve.to_numpy()[1:])
    both = ~np.isnan(before + after)
    levels = np.sort([np.where(both, side, 0).max(axis=1) for side in (before, after)], axis=0)
    close = np.diff(curve.index.to_numpy()) <= np.timedelta64(7, "D")
    jumps = curve.index[1:][close & (levels[1] > 0.01) & (levels[1] > 50 * levels[0])]
    cause = "on {date} the curve is over 50 times above or below the day before; rates must share one rate_unit"
    enforce(quotes.drop_duplicates("date"), [Rule("rate", lambda rows: rows["date"].isin(jumps), cause)])
