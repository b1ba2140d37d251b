"""Ways to move a curve. Each gives rate moves, as fractions; none knows about positions."""

from irrbb_core.scenarios.floors import lowest_moves
from irrbb_core.scenarios.simulated import SimulatedMoves, historical_moves, monte_carlo_moves
from irrbb_core.scenarios.supervisory import scenario_move, scenario_shift

__all__ = [
    "SimulatedMoves",
    "historical_moves",
    "lowest_moves",
    "monte_carlo_moves",
    "scenario_move",
    "scenario_shift",
]
