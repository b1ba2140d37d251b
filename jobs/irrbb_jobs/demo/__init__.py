"""Writes the synthetic group of `irrbb demo`."""

import pkgutil
from importlib import import_module
from pathlib import Path

import yaml

from irrbb_core.errors import InputError
from irrbb_jobs.demo import parts
from irrbb_jobs.demo.group import synthetic_group
from irrbb_jobs.demo.market import TENORS, synthetic_curve, synthetic_dollar_rate
from irrbb_jobs.demo.sample import Sample
from irrbb_jobs.inputs.readers import CurveSource, read_curve

_HEADER = "# Written by `irrbb demo`. The banks and all files beside this one are synthetic. Amounts are in millions.\n"


def make_sample(curves: Path | None = None, only: tuple[str, ...] | None = None) -> Sample:
    """The group with all parts, or `only` the named ones. With a real EUR curve it keeps the year-ends that it has."""
    dollars, synthetic = synthetic_dollar_rate(), synthetic_curve("EUR")
    sample = Sample(*synthetic_group(dollars), synthetic.rename(columns=TENORS))
    sample.files = {"synthetic_usd.csv": synthetic_curve("USD").reset_index()}
    if curves:
        sample.curve = 100 * read_curve(CurveSource(path=str(curves)))
        days = sample.curve.index.date
        covered = [date for date in set(sample.banks["as_of"]) if any(0 <= (date - day).days <= 7 for day in days)]
        if not covered:
            raise InputError(f"{curves} has no curve at any year-end from 2006 to 2024")
        sample.banks, sample.ladder = (rows[rows["as_of"].isin(covered)] for rows in (sample.banks, sample.ladder))
    else:
        sample.files["synthetic_eur.csv"] = synthetic.reset_index()
    euro = str(curves.absolute()) if curves else "synthetic_eur.csv"
    sample.config = {
        "warehouse": "warehouse",
        "reporting_currency": "EUR",
        "amount_unit": 1_000_000,
        "seed": 1,
        "rulebooks": ["eu_2024", "italy_2013"],
        "inputs": {"curves": {"EUR": euro, "USD": {"path": "synthetic_usd.csv", "kind": "par"}}},
    }
    sample.add_input("fx", dollars)
    for found in pkgutil.iter_modules(parts.__path__):
        if only is None or found.name in only:
            import_module(f"{parts.__name__}.{found.name}").add(sample)
    return sample


def write_sample(sample: Sample, folder: Path) -> Path:
    """Gives the config's path."""
    sample.add_input("banks", sample.banks)
    sample.add_input("ladder", sample.ladder)
    path = folder / "irrbb.yml"
    is_ours = path.exists() and path.read_bytes().startswith(_HEADER.encode())
    if not is_ours and (
        taken := [name for name in (path.name, *sample.files, "warehouse") if (folder / name).exists()]
    ):
        raise InputError(f"{folder / taken[0]} exists and is not the demo's; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(_HEADER + yaml.safe_dump(sample.config, sort_keys=False), encoding="utf-8")
    for name, rows in sample.files.items():
        rows.to_csv(folder / name, index=False)
    return path


def write_demo(folder: Path, curves: Path | None = None) -> Path:
    return write_sample(make_sample(curves), folder)
