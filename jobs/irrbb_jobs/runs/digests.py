"""Digests of all that each job's results rest on."""

import datetime as dt
import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers.digests import ORIGIN
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.catalogue import inputs_of, possible_jobs, upstream, with_upstream
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.runs.reuse import config_keys
from irrbb_jobs.tables.scope import Cell

_UNDATED = (None, None)


class Digest(NamedTuple):
    """`whole` covers all that a job's results at a bank-date rest on, and `inputs` the job's own inputs alone."""

    whole: str
    inputs: str | None


JobDigests = dict[str, dict[tuple, Digest]]
"""By job and bank-date. An undated job has one digest, under (None, None)."""


class Digests:
    """`by_job` has the digests of the run's jobs. Making them reads those jobs' inputs."""

    def __init__(self, shared: Shared, jobs: Sequence[Job]) -> None:
        self._setup = setup = shared.setup
        self._settings, self._members = setup.config.resolved(), _members(setup)
        register = setup.register.drop(columns=list(ORIGIN))
        cells = zip(register["bank_id"], register["as_of"], strict=True)
        self._banks = dict(sorted(zip(cells, map(str, register.to_numpy().tolist()), strict=True)))
        self._latest = register.groupby("bank_id")["as_of"].max().to_dict()
        self._markets = cache(partial(_market_digest, setup))
        self._inputs = {item.name: _input_digests(shared, item) for item in inputs_of(jobs)}
        self.by_job: JobDigests = {}
        for job in jobs:
            self.by_job[job.name] = self._of_job(job, self.by_job, None)

    def including(self, stored: JobDigests) -> JobDigests:
        """Also the digests that the other stored jobs would get. An input that was not read counts as before."""
        found, possible = dict(self.by_job), possible_jobs(self._setup.config)
        wanted = [job for job in possible if job.name in stored]
        for job in with_upstream(wanted, possible):
            if job.name not in found:
                was_read = not job.undated and all(item.name in self._inputs for item in job.inputs)
                found[job.name] = self._of_job(job, found, None if was_read else stored.get(job.name, {}))
        return found

    def _of_job(self, job: Job, others: JobDigests, stored: Mapping[tuple, Digest] | None) -> dict[tuple, Digest]:
        """With `stored`, the digests of the job's own inputs are taken from there."""
        settings = json.dumps([self._settings.get(key) for key in config_keys(job)], sort_keys=True)
        own = _hash(_code_digest(), settings, sorted(self._setup.market.curves))
        before = [others[other.name] for other in upstream(job, possible_jobs(self._setup.config))]

        def of_inputs(cell: tuple) -> str | None:
            if stored is None:
                return self._of_inputs(job, cell)
            return stored[cell].inputs if cell in stored else None

        if job.undated or not self._banks:
            inputs = of_inputs(_UNDATED)
            wholes = [sorted(digest.whole for digest in part.values()) for part in before]
            whole = _hash(own, inputs, self._markets(dt.date.max), wholes, list(self._banks.values()))
            return {_UNDATED: Digest(whole, inputs)}
        digests: dict[tuple, Digest] = {}
        last: dict[str, tuple] = {}
        curves_until = dt.date.max if job.looks_ahead else job.curves_until(self._setup.config)
        for cell in self._banks:
            (bank, date), inputs = cell, of_inputs(cell)
            now = _hash(
                own,
                inputs,
                self._markets(max(date, curves_until)),
                [self._banks[entity, date] for entity in self._members[cell]],
                [(part.get(cell) or part[_UNDATED]).whole for part in before],
            )
            digests[cell] = Digest(_hash(now, last.get(bank)) if job.looks_back else now, inputs)
            last[bank] = date, now
        return digests

    def _of_inputs(self, job: Job, cell: tuple) -> str | None:
        inputs = [self._inputs[item.name] for item in job.inputs]
        if cell == _UNDATED:
            # A run for some banks or dates must not vouch for the others.
            return _hash(self._setup.scope.to_json(), [sorted(map(str, rows.items())) for rows in inputs])
        if not inputs:
            return None
        date = cell[1]
        return _hash([[_seen(rows, bank, date, self._latest[bank]) for rows in inputs] for bank in self._members[cell]])


@cache
def _code_digest() -> str:
    """Of irrbb itself. Unlike a version number it cannot be forgotten, and is the same in every build of one code."""
    digest = hashlib.sha256()
    for package in ("irrbb_core", "irrbb_jobs"):
        folder = Path(str(files(package)))
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".yml")):
            digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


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
        # Changes are measured on the tenors that both days quote, so a gap counts even where it leaves the rates alone.
        if history.quotes is not None and np.isnan(quotes := history.quotes.rates[known]).any():
            digest.update(quotes.tobytes())
        digest.update(history.tenors.tobytes() + history.dates[known].tobytes() + history.zero_rates[known].tobytes())
    for currency, rates in sorted(setup.market.exchange_rates.items()):
        days = rates.index.to_numpy().astype("datetime64[D]")
        digest.update(currency.encode() + days[days <= day].tobytes() + rates.to_numpy()[days <= day].tobytes())
    return digest.hexdigest()


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
