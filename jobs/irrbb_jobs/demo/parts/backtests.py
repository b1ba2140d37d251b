"""Keeps jobs `pc_var` and `backtest` short: a tenth of the usual draws, and daily tests of the last years only."""

import datetime as dt

from irrbb_jobs.demo.sample import Sample


def add(sample: Sample) -> None:
    last = sample.banks["as_of"].max()
    sample.config["pc_var"] = {"scenarios": 3000}
    sample.config.setdefault("simulate", {})["filtered_scenarios"] = 1000
    sample.config["backtest"] = {
        "daily": {"dates": {"from": dt.date(last.year - 2, 1, 1), "to": last}, "keep_days": ["B03", "GROUP"]}
    }
