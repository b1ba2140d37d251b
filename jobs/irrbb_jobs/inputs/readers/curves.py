"""Curve histories: wide, long, with tenors down the rows, or as parameters."""

import re
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_core.curves.tenors import LONGEST_YEARS, parse_tenor
from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import UNITS_IN_ONE, CurveSource
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers.dates import looks_like_date
from irrbb_jobs.inputs.readers.faults import LOW_RATE, enforce, log, looks_like_fractions, refuse
from irrbb_jobs.inputs.readers.fitted import PARAMETERS, evaluate, within_the_fit
from irrbb_jobs.inputs.readers.frames import read_frame
from irrbb_jobs.inputs.readers.layout import PUBLISHER_FIELD
from irrbb_jobs.inputs.readers.publishers import Publisher, known_series, publishers
from irrbb_jobs.inputs.readers.spec import Field, InputSpec, Rule, Wide
from irrbb_jobs.inputs.readers.values import HIGHEST_RATE, squash

LOWEST_CURVE_RATE = -0.05
# Above this a curve is more likely in basis points than in percent, unless the config says so.
HIGH_RATE = 0.30
# EIOPA extrapolates its curves this far.
_LONGEST_PUBLISHED_YEARS = 150

_NAME = "the curve"
_BARE_NUMBER = re.compile(r"\d{1,3}([.,]\d+)?")
_FIELDS = (
    Field("date", "date", aliases=("time_period", "observation_date", "as_of", "period"), observed=True),
    Field("tenor", "text", required=False, aliases=("key", "series_key", "data_type_fm", "maturity", "term")),
    Field("rate", "quote", allow_empty=True, aliases=("obs_value", "yield", "value")),
    Field("currency", "text", required=False, aliases=("ccy",)),
    Field(PUBLISHER_FIELD, "text", required=False),
)


def curve_spec(source: CurveSource) -> InputSpec:
    by_tenor = Wide("tenor", "rate", partial(_is_series, source.rate_unit, source.tenor_unit))
    return InputSpec(_NAME, _FIELDS, wide=by_tenor, transposed=Wide("date", "rate", looks_like_date))


def read_curve(source: CurveSource, engine: Engine | None = None) -> pd.DataFrame:
    """Rates as fractions, as quoted: sorted dates × ascending tenors in years, NaN where a day lacks a tenor."""
    return read_quotes(source, engine)[0]


def read_quotes(source: CurveSource, engine: Engine | None = None) -> tuple[pd.DataFrame, CurveSource]:
    """The frame of `read_curve`, and the source with the kind and compounding that its publisher is known to use."""
    return arrange_quotes(read_frame(source, curve_spec(source), engine=engine), source)


def arrange_quotes(rows: pd.DataFrame, source: CurveSource) -> tuple[pd.DataFrame, CurveSource]:
    """`read_quotes`, from the rows of `curve_spec`."""
    quotes = rows.dropna(subset="rate").reset_index(drop=True)
    if quotes.empty:
        refuse(_NAME, [f"{source.table or source.path or source.frame.name}: there are no rates"])
    source, publisher = _as_published(quotes, source)
    _check_one_currency(quotes)
    stated = {file: source.tenors.get(Path(file).name) for file in quotes["source_file"].unique()}
    quotes["tenor"] = quotes["tenor"].where(quotes["tenor"].notna(), quotes["source_file"].map(stated))
    named = _name_series(quotes, source)
    quotes = _of_the_right_kind(named, source, bool(publisher and publisher.prefers_parameters))
    quotes = quotes.drop_duplicates(["date", "series", "rate"])  # downloads may overlap
    cause = "the tenor {tenor} has different rates on {date}; if there are several curves, choose one with where"
    enforce(quotes, [Rule("rate", lambda rows: rows.duplicated(["date", "series"], keep=False), cause)])
    if quotes["series"].isin(PARAMETERS).all():
        quotes = evaluate(quotes, source)
        plausible = (quotes["rate"] / UNITS_IN_ONE[source.rate_unit]).between(LOWEST_CURVE_RATE, HIGH_RATE)
        quotes = within_the_fit(quotes, named[named["kind"] == "zero"], plausible)
    quotes = quotes.assign(fraction=quotes["rate"] / UNITS_IN_ONE[source.rate_unit])
    _check_unit(quotes, source)
    curve = quotes.astype({"series": float}).pivot(index="date", columns="series", values="fraction")
    _check_one_unit(curve, quotes)
    return curve.rename_axis(columns="tenor"), source


def _as_published(quotes: pd.DataFrame, source: CurveSource) -> tuple[CurveSource, Publisher | None]:
    """The source with its publisher's settings. Files of several origins must agree on them."""
    by_name = {publisher.name: publisher for publisher in publishers(_NAME)}
    origins = [by_name.get(name) for name in quotes[PUBLISHER_FIELD].unique()]
    sources = [publisher.apply(source) if publisher else source for publisher in origins]
    for setting in ("kind", "compounding", "rate_unit"):
        if len({getattr(one, setting) for one in sources}) > 1:
            names = " and ".join(publisher.name if publisher else "other files" for publisher in origins)
            refuse(
                _NAME, [f"{names} differ in their {setting}, and one curve has only one; set {setting} if they agree"]
            )
    at = next((at for at, one in enumerate(sources) if one.tenor_unit), 0)
    return sources[at], origins[at]


def _check_one_currency(quotes: pd.DataFrame) -> None:
    if len(currencies := sorted({code.upper() for code in quotes["currency"].dropna().unique()})) > 1:
        file, held = quotes["source_file"].iloc[0], ", ".join(currencies[:10])
        choice = f"where: {{currency: [{currencies[0]}]}}"
        refuse(_NAME, [f"{file}, column currency: holds the curves of {held}; choose one, as with {choice}"])


@lru_cache(maxsize=10_000)
def _series(label: str, rate_unit: str, tenor_unit: str | None) -> tuple[float | str, str | None]:
    """A label's tenor in years or Svensson parameter, and the kind of rate if the label tells."""
    label = re.sub(r"\s*[(\[]%[)\]]$", "", label) if rate_unit == "percent" else label
    name, kind = known_series(_NAME, label) or (label, None)
    if name is None:
        return label, kind
    if squash(name) in PARAMETERS:
        return squash(name), None
    if tenor_unit and re.fullmatch(r"[\d.,]+", name):
        if tenor_unit == "years" and name.isdigit() and LONGEST_YEARS < int(name) <= _LONGEST_PUBLISHED_YEARS:
            return label, f"over {LONGEST_YEARS} years"
        years = parse_tenor(name + tenor_unit)
        # A month is written as 0.0833 years, with more or fewer digits from file to file.
        return round(12 * years) / 12 if abs(12 * years - round(12 * years)) < 1e-3 else years, None
    return parse_tenor(name), kind


def _is_series(rate_unit: str, tenor_unit: str | None, label: str) -> bool:
    try:
        _series(label, rate_unit, tenor_unit)
    except InputError:
        return bool(_BARE_NUMBER.fullmatch(label))  # so that the fault can name tenor_unit
    return True


def _name_series(quotes: pd.DataFrame, source: CurveSource) -> pd.DataFrame:
    series, kinds = {}, {}
    for label in quotes["tenor"].dropna().unique():
        try:
            series[label], kinds[label] = _series(label, source.rate_unit, source.tenor_unit)
        except InputError:
            continue
    quotes = quotes.assign(series=quotes["tenor"].map(series), kind=quotes["tenor"].map(kinds))
    unnamed = "no tenor; for a file of one tenor, set tenors: {{{source_file}: 10Y}}, or series: file_name"
    unknown = "not a tenor such as 3M or 10Y; for bare numbers set tenor_unit to years or months, and for codes values"
    enforce(
        quotes,
        [
            Rule("tenor", lambda rows: rows["tenor"].isna(), unnamed),
            Rule("tenor", lambda rows: rows["tenor"].notna() & rows["series"].isna(), unknown),
        ],
    )
    return quotes


def _of_the_right_kind(quotes: pd.DataFrame, source: CurveSource, prefers_parameters: bool) -> pd.DataFrame:
    """A publisher's full download mixes spot, par and forward rates with the parameters. Keep one of these."""
    parameters = quotes["series"].isin(PARAMETERS)
    wanted = ~parameters & (quotes["kind"].isna() | (quotes["kind"] == source.kind))
    if source.kind == "zero" and parameters.any() and (prefers_parameters or not wanted.any()):
        if prefers_parameters:  # the rates beside them are the same curve, so nothing is lost
            return quotes[parameters]
        wanted = parameters
    if not wanted.all():
        others = quotes[~wanted]
        file, what = others["source_file"].iloc[0], " and ".join(sorted(others["kind"].fillna("Svensson").unique()))
        if not wanted.any():
            advice = "".join(f"; set kind: {kind}" for kind in ("par", "zero") if (others["kind"] == kind).any())
            refuse(_NAME, [f"{file}: holds {what} series, but kind is {source.kind}{advice}"])
        log.warning("%s: left out the %s series, and kept the %s rates", file, what, source.kind)
    return quotes[wanted]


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
        refuse(_NAME, [looks_like_fractions(file, "rate", size) for file, size in largest[low].items()])


def _check_one_unit(curve: pd.DataFrame, quotes: pd.DataFrame) -> None:
    """Refuse a history spliced from two units: within a week, the level of the whole curve moves fiftyfold."""
    before, after = np.abs(curve.to_numpy()[:-1]), np.abs(curve.to_numpy()[1:])
    both = ~np.isnan(before + after)
    levels = np.sort([np.where(both, side, 0).max(axis=1) for side in (before, after)], axis=0)
    close = np.diff(curve.index.to_numpy()) <= np.timedelta64(7, "D")
    jumps = curve.index[1:][close & (levels[1] > 0.01) & (levels[1] > 50 * levels[0])]
    cause = "on {date} the curve is over 50 times above or below the day before; rates must share one rate_unit"
    enforce(quotes.drop_duplicates("date"), [Rule("rate", lambda rows: rows["date"].isin(jumps), cause)])
