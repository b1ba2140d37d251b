"""The assumptions are moved at the last date only, which is the one that the report shows."""

from irrbb_jobs.demo.sample import Sample


def add(sample: Sample) -> None:
    sample.config["assumptions"] = {"from": max(sample.banks["as_of"])}
