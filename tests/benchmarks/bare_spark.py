"""The yardstick for a whole run: starts Spark with irrbb's settings and writes Delta tables of given sizes."""

import json
import sys
from pathlib import Path

from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.session import open_session

FILLERS = {"string": "concat('B', id % 2000)", "date": "date_add(DATE '2020-01-01', int(id % 10))", "double": "rand()"}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    spark = open_session(SparkSettings(), folder / "bare.log")
    for name, (rows, kinds) in json.loads((folder / "sizes.json").read_text()).items():
        columns = [f"{FILLERS.get(kind, f'CAST(id % 19 AS {kind})')} AS c{at}" for at, kind in enumerate(kinds)]
        spark.range(rows).selectExpr(*columns).write.format("delta").mode("overwrite").save(str(folder / "bare" / name))
