"""What the tasks of job `contracts` are given besides their rows."""

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.income.settings import NiiSettings
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.contracts.input import VOLATILITIES
from irrbb_jobs.tables.sql import one_of


def model_of(ctx: Context) -> Model:
    """The job must declare VOLATILITIES among its inputs."""
    settings = ctx.config.section(ContractSettings), ctx.config.section(NiiSettings)
    return Model(ctx.rulebooks, ctx.market, set(ctx.setup.register["bank_id"]), *settings, ctx.frame(VOLATILITIES))


def warn_of_unused_tables(ctx: Context, contracts: Rows | None) -> None:
    """A misspelt product would leave its loans on their own rates. A run for some banks or dates cannot tell."""
    unused = set(ctx.config.section(ContractSettings).prepayment_tables)
    if not unused or len(ctx.entities) < len(ctx.setup.register):
        return
    if contracts is not None:
        products = contracts.select(product="coalesce(product, category, 'unlabelled')")
        unused -= set(products.where(one_of("product", unused)).distinct().to_pandas()["product"])
    for product in sorted(unused):
        ctx.warn(f"contracts.prepayment_tables: no contract has the product {product!r}, so its table is not used")
