"""The synthetic test bank of docs/earnings.md, written as a user would: rates in percent."""

import pandas as pd
import yaml

from tests.jobs.harness import run_jobs
from tests.jobs.jobs.contracts.cases import rows_of, write

BULLET = {"rate_type": "fixed", "repayment_type": "bullet", "repayment_frequency": "1M"}
LOAN = BULLET | {"side": "asset", "product": "loan", "balance": 1000, "rate": 4, "spread": 1.5}
LOAN |= {"start_date": "2021-06-30", "end_date": "2026-06-30"}
NOTE = BULLET | {"side": "liability", "product": "note", "balance": 400, "rate": 3.5, "spread": 0.5}
NOTE |= {"rate_type": "floating", "reset_frequency": "3M", "start_date": "2021-12-31", "end_date": "2026-12-31"}
RETAIL = "nmd_retail_transactional"
DEPOSITS = {"side": "liability", "product": "deposits", "balance": 600, "rate": 1, "category": RETAIL, "floor": 0}
BETAS = {RETAIL: {"beta_up": 0.4, "beta_down": 0.4, "run_off_months": 60}}
GROWTH = {"product": "new loan", "side": "asset", "month": 13, "balance": 200, "term": "5Y", "spread": 1.5}
SHIFTS = {"down_300": {"shift_bp": -300}}
RULEBOOK = {"name": "own", "extends": "eu_2024", "user_scenarios": SHIFTS}


def write_bank(folder, contracts=None, more=None, curve=None, config=None, **arguments):
    """As the contracts' `write`, with `more` inputs by name and bank, another `curve`, and any further `config`."""
    path = write(folder, contracts, **arguments)
    config = yaml.safe_load(path.read_text()) | (config or {})
    for name, rows in (more or {}).items():
        (rows if isinstance(rows, pd.DataFrame) else rows_of(rows)).to_csv(folder / f"{name}.csv", index=False)
        config["inputs"][name] = f"{name}.csv"
    if curve is not None:
        for currency in ("EUR", "USD"):
            curve.to_csv(folder / f"{currency}.csv", index=False)
    path.write_text(yaml.safe_dump(config))
    return path


def project(folder, contracts=None, **arguments):
    return run_jobs(write_bank(folder, contracts, **arguments), ["earnings"])


def monthly(rows, column="nii", scenario="base", balance_sheet="constant", **equal):
    """One path's months, added up over whatever `equal` leaves open. An empty level stays empty."""
    for name, value in {"scenario": scenario, "balance_sheet": balance_sheet, **equal}.items():
        rows = rows[rows[name] == value]
    assert len(rows)
    return rows[column].to_numpy().reshape(-1, rows["month"].max()).sum(axis=0)


def yearly(rows, *arguments, **equal):
    return monthly(rows, *arguments, **equal).reshape(-1, 12).sum(axis=1)


def messages(results):
    return "\n".join(results["warnings"]["message"])
