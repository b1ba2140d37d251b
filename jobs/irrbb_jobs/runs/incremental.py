"""Digests of what each job's results rest on, from which `--changed` finds what to compute."""

import datetime as dt
import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.metadata import version

import numpy as np
import pandas as pd

from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers.digests import ORIGIN
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.catalogue import inputs_of, upstream
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.logs.progress import progress
from irrbb_jobs.tables.records import DIGESTS
from irrbb_jobs.tables.scope import Cell, Scope

_GENERAL = ("reporting_currency", "seed", "rulebooks", "on_bad_rows", "max_quarantined_share")


def record_digests(
    shared: Shared, jobs: Sequence[Job], scopes: Mapping[str, Scope], only_changed: bool
) -> dict[str, Scope]:
    """Adds DIGESTS to the results. Gives `scopes`, or with `only_changed` their parts whose digest is not as stored."""
    digests = _digests(shared, jobs)
    for name, by_cell in digests.items():
        rows = pd.DataFrame([(*cell, digest) for cell, digest in by_cell.items()], columns=DIGESTS.names)
        shared.results.setdefault(DIGESTS, {})[name] = shared.engine.create_table(DIGESTS, rows)
    if not only_changed or (table := shared.stored(DIGESTS)) is None:
        return dict(scopes)
    stored: dict[str, dict] = defaultdict(dict)
    for row in table.to_arrow().to_pylist():
        stored[row["job"]][row["bank_id"], row["as_of"]] = row["digest"]
    narrowed = {}
    for name, scope in scopes.items():
        old, new = stored[name], digests.get(name, {})
        differ = {cell for cell in old.keys() | new.keys() if old.get(cell) != new.get(cell)}
        cells = {cell for cell in differ if cell[1] is None or scope.holds(*cell)}
        if not cells:
            continue
        # Tables with no bank, or no date, can be right after a bank-date's removal only if all of them is computed.
        is_whole = (None, None) in cells or not cells <= new.keys()
        narrowed[name] = scope if is_whole else Scope(cells=frozenset(cells))
        progress(f"{name}: {'all' if is_whole else len(cells)} bank-dates changed", job=name)
    if not narrowed:
        progress("Nothing has changed")
    return narrowed


def _digests(shared: Shared, jobs: Sequence[Job]) -> dict[str, dict]:
    """By job and bank-date. An undated job has one digest, under (None, None)."""
    setup = shared.setup
    resolved, members = setup.config.resolved(), _members(setup)
    register = setup.register.drop(columns=list(ORIGIN))
    described = dict(
        zip(
            zip(register["bank_id"], register["as_of"], strict=True),
            map(str, register.to_numpy().tolist()),
            strict=True,
        )
    )
    by_input = {item.name: _input_digests(shared, item) for item in inputs_of(jobs)}
    dates = sorted(set(register["as_of"]))
    past, everything = {date: _market_digest(setup, date) for date in dates}, _market_digest(setup, dt.date.max)
    latest = register.groupby("bank_id")["as_of"].max().to_dict()
    digests: dict[str, dict] = {}
    for job in jobs:
        own = _hash(
            version("irrbb"),
            json.dumps([resolved.get(key) for key in (*_GENERAL, job.name, *job.borrows)], sort_keys=True),
        )
        own = _hash(own, sorted(setup.market.curves))
        inputs = [by_input[item.name] for item in job.inputs]
        before = [digests[other.name] for other in upstream(job, jobs)]
        if job.undated or not described:
            whole = [sorted(map(str, part.items())) for part in (*inputs, *before)]
            # A run for some banks or dates must not vouch for the others.
            digests[job.name] = {
                (None, None): _hash(own, setup.scope.to_json(), everything, whole, sorted(described.values()))
            }
            continue
        cells: dict[Cell, str] = {}
        last: dict[str, tuple] = {}
        for bank, date in sorted(described):
            inside = members[bank, date]
            now = _hash(
                own,
                everything if job.looks_ahead else past[date],
                [
                    (described[entity, date], [_seen(rows, entity, date, latest[entity]) for rows in inputs])
                    for entity in inside
                ],
                [part.get((bank, date)) or part.get((None, None)) for part in before],
            )
            cells[bank, date], last[bank] = _hash(now, last.get(bank)) if job.looks_back else now, (date, now)
        digests[job.name] = cells
    return digests


def _members(setup: Setup) -> dict[Cell, list[str]]:
    members = defaultdict(list)
    for bank, date, entity in setup.members.itertuples(index=False):
        members[bank, date].append(entity)
    return members


def _input_digests(shared: Shared, item: Input) -> dict:
    """By (bank, date) for a dated input; by bank, a list of (month, digest) for a monthly one; else under None."""
    digests = shared.inputs.digests(item, shared.engine)
    if digests is None:
        return {}
    if digests.period is None:
        return {None: digests.sums[()]}
    if digests.period == "as_of":
        return dict(digests.sums)
    by_bank = defaultdict(list)
    for (bank, month), digest in sorted(digests.sums.items()):
        by_bank[bank].append((month.replace(day=1), digest))
    return dict(by_bank)


def _seen(digests: dict, bank: str, date: dt.date, latest: dt.date) -> object:
    """What a bank's results at a date can see of an input: later months count only at its latest date."""
    return (
        digests.get(None),
        digests.get((bank, date)),
        [digest for month, digest in digests.get(bank, ()) if month <= date or date == latest],
    )


def _market_digest(setup: Setup, until: dt.date) -> str:
    digest, day = hashlib.sha256(), np.datetime64(until, "D")
    for _, history in sorted(setup.market.curves.items()):
        known = history.dates <= day
        digest.update(history.tenors.tobytes() + history.dates[known].tobytes() + history.zero_rates[known].tobytes())
    for currency, rates in sorted(setup.market.exchange_rates.items()):
        days = rates.index.to_numpy().astype("datetime64[D]")
        digest.update(currency.encode() + days[days <= day].tobytes() + rates.to_numpy()[days <= day].tobytes())
    return digest.hexdigest()


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
