"""All the rows of one bank."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import pandas as pd

from irrbb_core.assumptions.settings import SLOTTING, AssumptionSettings
from irrbb_core.assumptions.slotting import changed_profiles
from irrbb_core.deposits import DepositFit
from irrbb_core.deposits.pooling import Segment, profile_rows
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.deposits.rows import backtest_rows, model_row, path_rows
from irrbb_jobs.jobs.deposits.segments import fit_segments
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_BACKTESTS, DEPOSIT_MODELS, DEPOSIT_PATHS, DEPOSIT_PROFILES
from irrbb_jobs.tables.common import CHANGED_SHARES, WARNINGS


def model_bank(
    settings: DepositSettings,
    assumptions: AssumptionSettings,
    rulebooks: Sequence[Rulebook],
    markets: Mapping[tuple[str, float, dt.date], pd.Series],
    dates: Mapping[str, Sequence[dt.date]],
    months: pd.DataFrame,
    estimates: pd.DataFrame,
) -> Frames:
    """`rulebooks` are those with modelled deposits, and `dates` has each bank's reporting dates."""
    bank_id = (months if len(months) else estimates)["bank_id"].iloc[0]
    models, backtests, paths, profiles, warnings = [], [], [], [], []
    changed: list[pd.DataFrame] = []
    by_date = defaultdict(list)
    for as_of, segment in fit_segments(settings, markets, months, dates[bank_id]):
        by_date[as_of].append(segment)
        keys = {"bank_id": bank_id, "as_of": as_of, "segment": segment.name}
        keys |= {"side": segment.side, "currency": segment.currency}
        models.append(keys | model_row(segment))
        backtests += [keys | row for row in backtest_rows(segment.fit)]
        paths.append(path_rows(segment.fit).assign(**keys))
    for as_of in sorted({*by_date, *estimates["as_of"]}):
        own = estimates[estimates["as_of"] == as_of]
        made = [rows for rulebook in rulebooks for rows in profile_rows(rulebook, by_date[as_of], own, settings)]
        profiles += [rows.assign(bank_id=bank_id, as_of=as_of) for rows in made]
        if as_of >= assumptions.first_date:
            shares = _changed_shares(rulebooks, by_date[as_of], own, settings, assumptions)
            changed += [rows.assign(bank_id=bank_id, as_of=as_of) for rows in shares]
        warnings += [(bank_id, as_of, message) for message in _doubts(rulebooks, by_date[as_of], own)]
    return {
        DEPOSIT_MODELS: pd.DataFrame(models),
        DEPOSIT_BACKTESTS: pd.DataFrame(backtests),
        DEPOSIT_PATHS: paths,
        DEPOSIT_PROFILES: pd.concat(profiles) if profiles else None,
        CHANGED_SHARES: changed,
        WARNINGS: pd.DataFrame(warnings, columns=WARNINGS.names),
    }


def _changed_shares(
    rulebooks: Sequence[Rulebook],
    segments: Sequence[Segment],
    estimates: pd.DataFrame,
    settings: DepositSettings,
    assumptions: AssumptionSettings,
) -> Iterator[pd.DataFrame]:
    """For job `assumptions`, which would otherwise have to fit every segment six times more."""
    for rulebook, change in product(rulebooks, assumptions.changes(*SLOTTING)):
        for rows in changed_profiles(rulebook, segments, estimates, settings, change):
            if rows["source"].iloc[0] != "fixed_rule":
                yield rows[rows["share"] > 0].assign(assumption=change.assumption, direction=change.direction)


def _doubts(rulebooks: Sequence[Rulebook], segments: Sequence[Segment], estimates: pd.DataFrame) -> Iterator[str]:
    replaced = set(zip(estimates["currency"], estimates["side"], estimates["category"], strict=True))
    categories = {(side, category) for _, side, category in replaced}
    for segment in segments:
        if (segment.currency, segment.side, segment.category) in replaced:
            continue
        if segment.fit.status == "failed":
            reasons = ", ".join(dict.fromkeys(found.code for found in segment.fit.findings if found.fails))
            yield f"deposit segment {segment.name} follows the fixed rule, because its fit failed: {reasons}"
            continue
        categories.add((segment.side, segment.category))
        yield from (f"deposit segment {segment.name}{doubt}" for doubt in _doubts_in_use(segment.fit))
    for rulebook in rulebooks:
        for category in sorted(name for side, name in categories if name and side == "liability"):
            if rulebook.deposit_caps and category not in rulebook.deposit_caps:
                yield f"{rulebook.name} has no cap for category {category}, so its modelled core is not capped"


def _doubts_in_use(fit: DepositFit) -> Iterator[str]:
    """What the reader of a result must know about a fit that is applied."""
    details = {finding.code: finding.detail for finding in fit.findings}
    if fit.rate_model == "prudent":
        yield f" keeps its core, but {details.pop('prudent_pass_through')}: {', '.join(details)}"
    elif "no_rates" in details and fit.settings.pass_through != "none":
        yield " has no customer rates, so its core is taken never to reprice"
    for code in ("falling_trend", "volume_backtest_weak", "volume_backtest_failed"):
        if code in details:
            yield f": {details[code]}"
