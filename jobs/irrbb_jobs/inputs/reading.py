"""Reads each job's inputs once a run."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import is_large, read_spark, scan
from irrbb_jobs.inputs.readers.distributed import to_spark
from irrbb_jobs.inputs.readers.frames import read_whole
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.job import Input, Job

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


class InputReader:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.cached: list[DataFrame] = []
        self._frames: dict[str, pd.DataFrame] = {}
        self._spark_frames: dict[str, DataFrame] = {}

    def check(self, jobs: Iterable[Job], thorough: bool = False) -> dict[str, int]:
        """Reads what needs no Spark, so that faults show at once; if `thorough`, large files too. Counts the rows."""
        jobs, config = list(jobs), self._setup.config
        counts, faults = {}, []
        for name, item in {item.name: item for job in jobs for item in job.inputs}.items():
            source = config.source(name)
            if source is None or source.table:
                continue
            try:
                if item.small or not is_large(source):
                    counts[name] = len(self._read(item, None))
                elif thorough:
                    counts[name] = sum(
                        map(len, scan(source, item.spec, item.rules(self._setup), item.quarantines(config)))
                    )
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults))
        for job in jobs:
            job.check(self._setup)
        return counts

    def frame(self, item: Input, spark: "SparkSession | None" = None) -> pd.DataFrame | None:
        return self._read(item, spark) if self._setup.config.source(item.name) else None

    def spark_frame(self, item: Input, spark: "SparkSession") -> "DataFrame | None":
        config = self._setup.config
        if (source := config.source(item.name)) is None:
            return None
        if item.name not in self._spark_frames:
            if item.small or not is_large(source):
                rows = to_spark(spark, self._read(item, spark), item.spec)
            else:
                rows = read_spark(
                    spark, source, item.spec, item.rules(self._setup), item.quarantines(config), self.cached
                )
            self._spark_frames[item.name] = rows
        return self._spark_frames[item.name]

    def _read(self, item: Input, spark: "SparkSession | None") -> pd.DataFrame:
        config = self._setup.config
        if item.name not in self._frames:
            source = config.source(item.name)
            assert source is not None
            rules = item.rules(self._setup)
            self._frames[item.name] = read_whole(source, item.spec, rules, spark, item.quarantines(config))
        return self._frames[item.name]
