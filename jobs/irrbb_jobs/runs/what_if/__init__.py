"""What-if: the headline figures before and after added rows or changed settings. Nothing is written."""

import datetime as dt
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from irrbb_core.components.laws import LAWS
from irrbb_core.errors import InputError
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.choice import engine_name, open_engine
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.inputs.reading import InputReader, is_heavy
from irrbb_jobs.inputs.run_setup import Setup, load_setup
from irrbb_jobs.jobs.catalogue import all_jobs, check_inputs, plan
from irrbb_jobs.jobs.context import Shared, Variation
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.limits.input import LIMITS
from irrbb_jobs.logs.progress import log
from irrbb_jobs.runs.compute import compute, variant_of
from irrbb_jobs.runs.measuring import without_charts
from irrbb_jobs.runs.what_if.added import Additions
from irrbb_jobs.runs.what_if.comparing import compared, tell_warnings
from irrbb_jobs.runs.what_if.figures import JOBS, figures
from irrbb_jobs.tables.scope import Scope

_MARKET = ("curves", "fx")


@dataclass(frozen=True)
class Question:
    """`files` are of rows to add, by input. With no `as_of` it is about the latest date."""

    before: Config
    after: Config
    files: Mapping[str, Sequence[str]] = field(default_factory=dict)
    as_of: dt.date | None = None
    banks: Sequence[str] = ()


@dataclass(frozen=True)
class Answer:
    """`rows` has `bank_id, rulebook, measure, before, after, note`. A figure that was not computed is NaN."""

    as_of: dt.date
    rows: pd.DataFrame


def answer(question: Question) -> Answer:
    question = replace(question, before=without_charts(question.before), after=without_charts(question.after))
    with closing(_open_engine(question)) as engine:
        return _answer(engine, question)


def _answer(engine: Engine, question: Question) -> Answer:
    plan(question.before, ["eve"])  # says what the config lacks
    before = load_setup(question.before, engine=engine)
    after = _changed_setup(before, question.after, engine)
    as_of = _date(before, question)
    additions = Additions.read(engine, replace(after, scope=Scope(as_of, as_of)), question.files, question.banks)
    # Changed settings may move any bank; added rows move only those that hold them.
    asked = question.banks or (additions.banks if question.before == question.after else ())
    scope = Scope(as_of, as_of, frozenset(_with_groups([before, after], as_of, asked)) or None)
    before, after = replace(before, scope=scope), replace(after, scope=scope, config=additions.config)
    if scope.select(after.register).empty:
        raise InputError(f"after the change, no bank that is asked for reports at {as_of}")
    additions.tell_of_unused(after)
    _tell_of_unused_deposit_settings(question)

    first = Shared(engine, before, InputReader(before, for_a_run=False))
    second = variant_of(first, Variation(after, added=additions.rows))
    sides = [(shared, _jobs(shared)) for shared in (first, second)]
    for shared, jobs in sides:  # a fault on either side shows before any long work
        check_inputs(shared.inputs, jobs)
    additions.refuse_repeats(second)
    for shared, jobs in sides:
        compute(shared, jobs, {job.name: scope for job in jobs if job.name in JOBS}, quietly=True)
    tell_warnings(first, second)
    return Answer(as_of, compared(figures(first), figures(second)))


def _tell_of_unused_deposit_settings(question: Question) -> None:
    before, after = (config.section(DepositSettings) for config in (question.before, question.after))
    if before != after and all_jobs()["deposits"].lacks(question.after):
        log.warning(
            "the config models no deposits, so a change under deposits moves nothing;"
            " try --change rulebooks.NAME.deposit_rule"
        )


def _open_engine(question: Question) -> Engine:
    """Where the warehouse lies is no reason for Spark, since none is opened."""
    for config in (question.before, question.after):
        in_a_folder = config.model_copy(update={"warehouse": tempfile.gettempdir()})
        if engine_name(in_a_folder) == "spark":
            log_file = Path(tempfile.mkdtemp(prefix="irrbb-"), "what-if.log")
            return open_engine(config.model_copy(update={"engine": "spark"}), log_file, is_heavy(config))
    return LocalEngine()


def _jobs(shared: Shared) -> list[Job]:
    """Job `limits` can read more than it needs: what no limit is set on is left out."""
    config = shared.setup.config
    jobs = plan(config, [name for name in JOBS if name == "eve" or not all_jobs()[name].lacks(config)])
    if (limits := shared.inputs.frame(LIMITS, shared.engine)) is None:
        return jobs
    is_needed = {
        "pc_var": limits["scenario"].isin(LAWS).any(),
        "market_value": limits["measure"].eq("market_value").any(),
    }
    return [job for job in jobs if is_needed.get(job.name, True)]


def _changed_setup(before: Setup, config: Config, engine: Engine) -> Setup:
    """The banks and the market are read again only if the change may touch them."""
    old = before.config
    has_same_market = config.reporting_currency == old.reporting_currency and all(
        getattr(config.inputs, name) == getattr(old.inputs, name) for name in _MARKET
    )
    if has_same_market and (config.inputs.banks, config.rulebooks) == (old.inputs.banks, old.rulebooks):
        return replace(before, config=config)
    return load_setup(config, engine=engine, market=before.market if has_same_market else None)


def _date(setup: Setup, question: Question) -> dt.date:
    register = setup.register
    if unknown := set(question.banks) - set(register["bank_id"]):
        raise InputError(f"--bank {min(unknown)}: the banks input has no such bank")
    dates = register.loc[register["bank_id"].isin(question.banks) | (not question.banks), "as_of"]
    as_of = question.as_of or dates.max()
    present = set(register.loc[register["as_of"] == as_of, "bank_id"])
    if not present:
        raise InputError(f"no bank reports at {as_of}; dates run from {dates.min()} to {dates.max()}")
    if absent := set(question.banks) - present:
        raise InputError(f"--bank {min(absent)}: that bank does not report at {as_of}; choose a date with --as-of")
    return as_of


def _with_groups(setups: Sequence[Setup], as_of: dt.date, banks: Sequence[str]) -> set[str]:
    members = pd.concat([setup.members for setup in setups])
    return set(members.loc[(members["as_of"] == as_of) & members["entity_id"].isin(banks), "bank_id"])
