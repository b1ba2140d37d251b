"""Where the risk is, why it moved, what would break a bank and what would fix it."""

from irrbb_core.explain.attribution import Attribution, Snapshot, attribute_change
from irrbb_core.explain.contributions import key_rates
from irrbb_core.explain.exposure import Exposure
from irrbb_core.explain.hedge import Limit, smallest_hedge
from irrbb_core.explain.matching import hedge_with_margin, matching_lots
from irrbb_core.explain.reverse import LikelyMove, breaking_shifts, most_likely_move
from irrbb_core.explain.swaps import ParSwaps, par_swaps
from irrbb_core.measures.holdings import Holdings

__all__ = [
    "Attribution",
    "Exposure",
    "Holdings",
    "LikelyMove",
    "Limit",
    "ParSwaps",
    "Snapshot",
    "attribute_change",
    "breaking_shifts",
    "hedge_with_margin",
    "key_rates",
    "matching_lots",
    "most_likely_move",
    "par_swaps",
    "smallest_hedge",
]
