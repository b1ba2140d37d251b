"""Writes what `irrbb init` gives: a commented config and the smallest inputs that run."""

from importlib.resources import files
from pathlib import Path

from irrbb_core.errors import InputError
from irrbb_jobs.demo.market import synthetic_curve

_BANKS = """bank_id,as_of,tier1,own_funds,total_assets,parent_id,name
A,2024-12-31,90,105,1000,,Synthetic Bank A
"""
_LADDER = """bank_id,as_of,currency,side,band,amount,category,off_balance,rate
A,2024-12-31,EUR,asset,0M-3M,520,loans,false,
A,2024-12-31,EUR,asset,1Y-5Y,330,loans,false,
A,2024-12-31,EUR,asset,5Y-10Y,120,securities,false,
A,2024-12-31,EUR,asset,>10Y,30,securities,false,
A,2024-12-31,EUR,liability,sight,560,nmd_retail_transactional,false,0
A,2024-12-31,EUR,liability,3M-1Y,250,term_deposits,false,
A,2024-12-31,EUR,liability,3Y,100,bonds,false,
A,2024-12-31,EUR,asset,6M,40,swaps,true,
A,2024-12-31,EUR,liability,7Y,40,swaps,true,
"""


def write_starter(folder: Path) -> Path:
    """Gives the config's path. It overwrites nothing."""
    contents = {
        "irrbb.yml": (files(__package__) / "starter.yml").read_text(encoding="utf-8"),
        "banks.csv": _BANKS,
        "ladder.csv": _LADDER,
        "synthetic_eur.csv": synthetic_curve("EUR")
        .loc["2018-12":"2024-12", ["3M", "1Y", "2Y", "5Y", "10Y", "30Y"]]
        .to_csv(),
    }
    if taken := [name for name in contents if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]} exists; `irrbb init` overwrites nothing, so choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "irrbb.yml"
