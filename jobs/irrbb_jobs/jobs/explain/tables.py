"""The tables of job `explain`."""

from irrbb_jobs.tables.common import BUCKET, CURRENCY, MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table


def _optional(name: str, comment: str, unit: str) -> Column:
    return Column(name, "double", comment, unit, nullable=True)


_MEASURED = (
    Column("worst_scenario", "string", "The bank's worst scenario in the eve outlier test"),
    Column("es_method", "string", "The method of the row of `risk` that es adds up to", nullable=True),
    _optional("es_confidence", "Its confidence level", "fraction"),
)
BUCKET_CONTRIBUTIONS = Table(
    "bucket_contributions",
    "Where the risk is, by currency and bucket. Behaviour and options each have a row with no bucket.",
    (*RESULT_KEYS, CURRENCY, BUCKET.optional(), Column("band", "string", "The bucket's bounds, behaviour or options")),
    (
        _optional("midpoint", "The bucket's midpoint", "years"),
        _optional("pv01", "Change in value if this bucket's rate rises 1 bp, or with no bucket all rates", MONEY),
        Column("worst_loss", "double", "Part of the weighted loss in the worst scenario; a loss is positive", MONEY),
        _optional("es", "Part of the expected shortfall; a loss is positive", MONEY),
        _optional("breaking_move", "This rate's move in the most_likely row of reverse_stress", "fraction"),
        *_MEASURED,
    ),
)
ENTITY_CONTRIBUTIONS = Table(
    "entity_contributions",
    "Each member's part in its group's risk. A loss is positive.",
    (*RESULT_KEYS, Column("entity_id", "string", "The member, or the parent itself, that holds the positions")),
    (
        Column("worst_loss", "double", "Part of the group's weighted loss in its worst scenario", MONEY),
        Column("worst_loss_gross", "double", "The same before intragroup items are removed", MONEY),
        Column("worst_loss_eliminations", "double", "The effect of removing them: worst_loss less gross", MONEY),
        _optional("es", "Part of the group's expected shortfall", MONEY),
        _optional("es_gross", "The same before intragroup items are removed", MONEY),
        _optional("es_eliminations", "The effect of removing them: es less gross", MONEY),
        *_MEASURED,
    ),
)
RISK_CHANGES = Table(
    "risk_changes",
    "Why the risk indicator of the eve outlier test moved since the bank's previous date. The four parts add up.",
    RESULT_KEYS,
    (
        Column("previous_as_of", "date", "The bank's previous reporting date"),
        Column("previous_risk_indicator", "double", "The risk indicator at that date", "fraction"),
        Column("risk_indicator", "double", "The risk indicator now", "fraction"),
        Column("change", "double", "Now less then; positive means more risk", "fraction"),
        Column("from_positions", "double", "Due to gaps, behaviour and option add-ons in own currency", "fraction"),
        Column("from_curve", "double", "Due to discounting, the room above the floor and percentiles", "fraction"),
        Column("from_fx", "double", "Due to exchange rates", "fraction"),
        Column("from_capital", "double", "Due to capital", "fraction"),
    ),
)
REVERSE_STRESS = Table(
    "reverse_stress",
    "The rate moves that take a bank to its eve outlier threshold.",
    (*RESULT_KEYS, Column("move", "string", "parallel_up, parallel_down, or most_likely given the history")),
    (
        Column("breaks", "boolean", "False if no such move within 2,000 bp, or 20 standard deviations, does it"),
        Column("threshold", "double", "The rulebook's limit", "fraction"),
        _optional("shift", "The smallest parallel shift, before the floor; negative for a fall", "fraction"),
        _optional("distance", "Of most_likely from the mean annual change (Mahalanobis)", "standard deviations"),
        _optional("probability", "Of most_likely: the normal tail beyond that distance, for one year", "fraction"),
        _optional("history_share", "Of most_likely: share of past annual changes that reach the threshold", "fraction"),
    ),
)
HEDGES = Table(
    "hedges",
    "The par swaps that bring a bank inside its limits, with a margin: a row a swap, or one row with none.",
    (*RESULT_KEYS, CURRENCY.optional(), Column("tenor", "string", "The swap's term, such as 10Y", nullable=True)),
    (
        Column("status", "string", "not_needed; hedged; blocked_by_income; or impossible even without the income test"),
        Column("direction", "string", "pay_fixed or receive_fixed", nullable=True),
        _optional("notional", "Always positive", MONEY),
        _optional("own_notional", "The notional to book", "own currency"),
        _optional("fixed_rate", "The par rate, paid yearly", "fraction"),
        _optional("floating_rate", "The first quarterly coupon's annual rate", "fraction"),
        Column("next_repricing_date", "date", "The floating leg's first reset", nullable=True),
        Column("end_date", "date", "The swap's last day", nullable=True),
        Column("target", "double", "The eve risk indicator to stay within", "fraction"),
        Column("risk_indicator", "double", "The bank's eve risk indicator without swaps", "fraction"),
        _optional("hedged_risk_indicator", "The same with all its swaps", "fraction"),
        _optional("nii_risk_indicator", "Its income risk indicator without swaps, if there is that test", "fraction"),
        _optional("hedged_nii_risk_indicator", "The same with all its swaps", "fraction"),
    ),
)
