"""Job `contracts`: projects contracts into bucket sums, option add-ons and income, and reconciles them."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import InputError
from irrbb_core.income.settings import NiiSettings
from irrbb_jobs.engine import packing as shards
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.contracts.input import CONTRACTS
from irrbb_jobs.jobs.contracts.reconciliation import input_totals, reconcile, refuse_unplaced, with_whole_swaps
from irrbb_jobs.jobs.contracts.streaming import TABLES, stream
from irrbb_jobs.jobs.contracts.tables import RECONCILIATION, REJECTED, SLOTTED
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME
from irrbb_jobs.tables.common import AS_OF, BANK_ID, CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, WARNINGS
from irrbb_jobs.tables.schema import Table, spark_schema

_DATES = [field.name for field in CONTRACTS.spec.fields if field.kind == "date"]
_REGISTER = Table("register", "", (BANK_ID, AS_OF), (), stored=False)


def check(setup: Setup) -> None:
    volatility = setup.config.section(ContractSettings).volatility_bp
    if isinstance(volatility, dict) and (lacking := set(setup.config.inputs.curves) - set(volatility)):
        raise InputError(f"contracts.volatility_bp needs a figure for each currency with a curve; add {min(lacking)}")


def run(ctx: Context) -> dict[Table, DataFrame]:
    contracts, config = ctx.input(CONTRACTS), ctx.config
    assert contracts is not None
    if CONTRACTS.quarantines(config):
        refuse_unplaced(contracts.where("fault IS NOT NULL"), ctx.create(_REGISTER, ctx.setup.register))
        contracts = with_whole_swaps(ctx.only(contracts, ctx.entities))
    else:
        contracts = contracts.withColumn("fault", F.lit(None).cast("string"))

    banks = set(ctx.setup.register["bank_id"])
    model = Model(ctx.rulebooks, ctx.market, banks, config.section(ContractSettings), config.section(NiiSettings))
    tables = shards.split(ctx.keep(_project(model, contracts.where("fault IS NULL"))), TABLES)

    totals = input_totals(contracts).unionByName(tables.pop(SLOTTED), allowMissingColumns=True)
    against_limit = partial(reconcile, ctx.market, config.max_quarantined_share, ctx.setup.members)
    proof = ctx.by_shard(against_limit, [RECONCILIATION, WARNINGS], totals)
    return tables | {
        RECONCILIATION: proof[RECONCILIATION],
        REJECTED: contracts.where("fault IS NOT NULL").withColumnRenamed("fault", "reason"),
        WARNINGS: tables[WARNINGS].distinct().unionByName(proof[WARNINGS]),
    }


def _project(model: Model, contracts: DataFrame) -> DataFrame:
    schema = shards.packed_schema(TABLES)

    def with_dates(batch: pd.DataFrame) -> pd.DataFrame:
        return batch.assign(**{name: batch[name].to_numpy(dtype=float).astype("M8[D]") for name in _DATES})

    def partition(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        return (shards.pack(frames, schema) for frames in stream(model, map(with_dates, batches)))

    # Dates travel as numbers, since PySpark would make a Python object of each.
    names = [field.name for field in CONTRACTS.spec.fields if field.name != "contract_id"]
    columns = [F.unix_date(name).alias(name) if name in _DATES else F.col(name) for name in names]
    return contracts.select(*columns).mapInPandas(partition, spark_schema(schema))


JOB = Job(
    "contracts",
    run,
    writes=(RECONCILIATION, REJECTED, CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, CONTRACT_INCOME),
    inputs=(CONTRACTS,),
    settings=ContractSettings,
    needs=("banks", "curves", "contracts"),
    check=check,
    borrows=("nii",),
)
