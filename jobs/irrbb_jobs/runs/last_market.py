"""Keeps the market of the last call of `measure`: a notebook asks many questions of the same curves."""

import datetime as dt
import hashlib
import pickle
from typing import NamedTuple

from irrbb_core.market import Market
from irrbb_jobs.config.model import Config
from irrbb_jobs.inputs.market import read_market
from irrbb_jobs.logs.progress import collected_warnings, log


class _Read(NamedTuple):
    digest: bytes | None
    market: Market
    warnings: list[str]


_last: list[_Read] = []


def market_of(config: Config) -> Market:
    """As `read_market`, warnings included. Curves and exchange rates are read again if one byte or setting differs."""
    digest = _digest(config)
    for read in _last[:]:
        if digest is not None and read.digest == digest:
            for warning in read.warnings:
                log.warning("%s", warning)
            return read.market
    warnings: list[str] = []
    with collected_warnings(warnings):
        market = read_market(config, None)
    _last[:] = [_Read(digest, market, warnings)]
    return market


def _digest(config: Config) -> bytes | None:
    """None if a file or a frame cannot be taken in, which is for its reader to explain."""
    sources = {"fx": config.inputs.fx, **config.inputs.curves}
    # What a two-digit year means, and which days lie ahead, depend on the day.
    digest = hashlib.sha256(f"{config.reporting_currency} {dt.date.today()}".encode())
    try:
        for name, source in sources.items():
            if source is not None:
                files = [(str(file), hashlib.sha256(file.read_bytes()).digest()) for file in source.files()]
                digest.update(pickle.dumps((name, source.model_dump_json(), files, source.frame and source.frame.rows)))
    except (OSError, pickle.PicklingError, TypeError, AttributeError):
        return None
    return digest.digest()
