"""The tables of job `deposits`."""

from irrbb_core.deposits.rates import PARAMETERS
from irrbb_jobs.tables.common import AS_OF, BANK_ID, BUCKET, CURRENCY, RESULT_KEYS, SIDE
from irrbb_jobs.tables.schema import Column, Table

_OWN, _FRACTION = "own currency", "fraction"
_SEGMENT = (Column("segment", "string", "The segment's name in the input"), SIDE, CURRENCY)
_FIT_KEYS = (BANK_ID, AS_OF, *_SEGMENT)
_MONTH = Column("month", "date", "The month's last day")
_CATEGORY = Column("category", "string", "The ladder category that the segment describes", nullable=True)
_RATE_MODEL = (
    "What the columns `as applied` hold: fitted; prudent, a constant pass-through in place of a rate model that failed;"
    " or none, where they are not applied. Empty for a failed fit"
)
SEGMENT_KEYS = [column.name for column in _SEGMENT]


def _figure(name: str, comment: str, unit: str = "") -> Column:
    return Column(name, "double", comment, unit, nullable=True)


def _rate_columns(prefix: str, fit: str) -> list[Column]:
    meanings = ("Long-run spread", "Long-run pass-through", "Monthly correction", "Rise passed on", "Fall passed on")
    columns = []
    for name, meaning in zip(PARAMETERS, meanings, strict=True):
        columns.append(_figure(f"{prefix}{name}", f"{meaning}, {fit}", _FRACTION))
        columns.append(_figure(f"{prefix}{name}_se", "Its standard error; empty for an imposed value", _FRACTION))
    return [
        *columns,
        _figure(f"{prefix}r_squared", f"R² of the monthly changes, {fit}"),
        _figure(f"{prefix}long_run_r_squared", f"R² of the levels, {fit}"),
    ]


DEPOSIT_CONCENTRATION = Table(
    "deposit_concentration",
    "Concentration of each segment's customers, intragroup ones aside, and the part that is modelled.",
    (BANK_ID, _MONTH, *_SEGMENT),
    (
        _CATEGORY,
        Column("status", "string", "ok, or too_small where no balance limit brings the top share down far enough"),
        Column("customers", "long", "Customers with a balance"),
        Column("balance", "double", "Their balance", _OWN),
        Column("intragroup_balance", "double", "The balance of intragroup customers, in addition", _OWN),
        _figure("hhi", "Herfindahl-Hirschman index", _FRACTION),
        _figure("equivalent_customers", "1 / hhi"),
        _figure("top_share", "Share of the largest customers, 20 by default", _FRACTION),
        _figure("gini", "Gini coefficient", _FRACTION),
        _figure("balance_limit", "The largest balance that is modelled", _OWN),
        Column("modelled_customers", "long", "Customers within the limit"),
        Column("modelled_accounts", "long", "Their accounts"),
        Column("modelled_balance", "double", "Their balance", _OWN),
        _figure("modelled_rate", "Their rate, weighted by balance; empty if under 90% of it has one", _FRACTION),
        _figure("modelled_top_share", "top_share among them", _FRACTION),
        _figure("modelled_gini", "gini among them", _FRACTION),
        _figure("rate", "The rate of all customers, whatever their balance", _FRACTION),
    ),
)
DEPOSIT_BALANCE_LIMITS = Table(
    "deposit_balance_limits",
    "Each segment's customers up to a series of round balances. A row includes the rows with lower limits.",
    (*DEPOSIT_CONCENTRATION.keys, Column("upper_limit", "double", "The largest balance that counts", _OWN)),
    (
        Column("customers", "long", "Customers with a balance up to the limit, intragroup ones aside"),
        Column("balance", "double", "Their balance", _OWN),
        Column("hhi", "double", "Herfindahl-Hirschman index", _FRACTION),
        Column("top_share", "double", "Share of the largest of them, 20 by default", _FRACTION),
        Column("gini", "double", "Gini coefficient", _FRACTION),
        _figure("rate", "Their rate, weighted by balance; empty if under 90% of it has one", _FRACTION),
        Column("rated_balance", "double", "Their balance that has a rate", _OWN),
    ),
)
DEPOSIT_MODELS = Table(
    "deposit_models",
    "Each segment's volume and rate models. The figures of a failed fit are for review and are never applied.",
    _FIT_KEYS,
    (
        _CATEGORY,
        Column("status", "string", "ok, warning, or failed: the segment then follows the fixed rule"),
        Column("reasons", "string", "Codes of the findings, separated by commas", nullable=True),
        Column("details", "string", "The findings in words", nullable=True),
        Column("source", "string", "The input that gave the history: accounts or deposit_history"),
        Column("first_month", "date", "The first month used", nullable=True),
        Column("last_month", "date", "The last month used", nullable=True),
        Column("months", "int", "Months with a volume"),
        Column("balance", "double", "The segment's latest balance, without intragroup customers", _OWN),
        Column("modelled_share", "double", "Its part within the balance limit", _FRACTION),
        _figure("core_share", "The core's share of that part", _FRACTION),
        _figure("last_trend", "The trend of log volume, or of log volume per account, in the last month"),
        _figure("sigma", "Standard deviation about the trend"),
        Column("rate_months", "int", "Months in the rate model", nullable=True),
        _figure("cointegration_p", "Engle-Granger p-value, for reference: error_correction_p decides"),
        Column("rules", "string", "The significance and asymmetry rules that changed the fit", nullable=True),
        *_rate_columns("", "as applied"),
        *_rate_columns("two_stage_", "in two stages, before the rules"),
        *_rate_columns("one_stage_", "in one stage, before the rules"),
        _figure("trend_decline", "Monthly fall of the log trend, added to the run-off; 0 where it rises", _FRACTION),
        Column("rate_model", "string", _RATE_MODEL, nullable=True),
        Column("stages", "int", "1 or 2: the fit that was judged, and is applied if usable", nullable=True),
        Column("lag_months", "int", "Months by which the applied model delays the market rate", nullable=True),
        _figure("error_correction_t", "t statistic of θ in one stage"),
        _figure("error_correction_critical", "Its critical value, simulated on these market rates"),
        _figure("error_correction_p", "Its p-value; a small one means a long-run relation"),
        *_rate_columns("lagged_", "in one stage on the market rate of a month before, or lag_months if more"),
        _figure("unlimited_core_share", "The core's share with no balance limit; from accounts only", _FRACTION),
        *_rate_columns("unlimited_", "in one stage with no balance limit; from accounts only"),
    ),
)
DEPOSIT_PATHS = Table(
    "deposit_paths",
    "Each fit month by month: the history and its trend up to step 0, the run-off and pass-through from step 0.",
    (*_FIT_KEYS, Column("step", "int", "Months after the last month of the history")),
    (
        _MONTH,
        _figure("volume", "The volume that was modelled", _OWN),
        _figure("trend", "Its Hodrick-Prescott trend", _OWN),
        _figure("rate", "The customer rate", _FRACTION),
        _figure("market_rate", "The month's mean market rate", _FRACTION),
        _figure("minimum_probable", "The minimum probable amount; at step 0 the core", _OWN),
        _figure("remaining_core", "The core left, with the last minimum probable amount spread evenly", _OWN),
        _figure("run_off", "The core that leaves in the month; adds up to the core", _OWN),
        _figure("pass_through_up", "Share of a lasting rise at step 0 that has reached the customer", _FRACTION),
        _figure("pass_through_down", "The same for a fall", _FRACTION),
    ),
)
DEPOSIT_BACKTESTS = Table(
    "deposit_backtests",
    "Both models refitted at rolling origins before the reporting date.",
    (*_FIT_KEYS, Column("horizon_months", "int", "Months from the origin to the outcome")),
    (
        Column("volume_origins", "int", "Origins of the volume model", nullable=True),
        Column("breaches", "int", "Those after which the volume was below the minimum probable amount", nullable=True),
        _figure("breach_rate", "breaches over volume_origins", _FRACTION),
        Column("expected_breach_rate", "double", "1 less the confidence", _FRACTION),
        Column("rate_origins", "int", "Origins of the rate model", nullable=True),
        _figure("rate_rmse", "Root mean squared error of the customer rate, given the true market rates", _FRACTION),
        _figure("no_change_rmse", "The same for a forecast of no change", _FRACTION),
    ),
)
DEPOSIT_PROFILES = Table(
    "deposit_profiles",
    "How each rulebook with modelled deposits spreads a bank's own sight balances. Each profile adds up to 1.",
    (
        *RESULT_KEYS,
        CURRENCY,
        SIDE,
        Column("category", "string", "The ladder category"),
        Column("scenario", "string", "base, and the six shocks where the rulebook scales the core"),
        BUCKET,
    ),
    (
        Column("band", "string", "The bucket's bounds"),
        Column("midpoint", "double", "The bucket's midpoint", "years"),
        Column("share", "double", "The share that is applied, within the caps", _FRACTION),
        Column("uncapped_share", "double", "The share before the caps", _FRACTION),
        Column("fixed_share", "double", "The share under the rulebook's fixed rule", _FRACTION),
        Column("source", "string", "model, own_estimate, fixed_rule if every fit failed, or mixed if some did"),
        _figure("balance", "The latest balance of the segments behind the profile", _OWN),
        Column("segments", "string", "The segments behind the profile", nullable=True),
        _figure("rate", "Their latest customer rate, which floors take where a row has none", _FRACTION),
    ),
)
