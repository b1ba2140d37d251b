"""Small synthetic books with options, and a slow twin that prices every contract in every scenario."""

import datetime as dt
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from irrbb_core.books.contract_sums import Model, add_up_contracts, add_up_options
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.curves import CurveHistory, annual_changes, parse_tenor, years_after
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.measures import shocked_curves
from irrbb_core.measures.behaviour import ShockPlane
from irrbb_core.measures.holdings import Holdings
from irrbb_core.measures.responses import added
from irrbb_core.measures.revaluation import Revaluation
from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_core.scenarios import lowest_moves
from tests.shared_data import real_data

AS_OF = dt.date(2024, 12, 31)
EU = load_rulebook("eu_2024")
FLAT = CurveHistory("EUR", np.array([AS_OF], "M8[D]"), np.array([0.25, 30]), np.full((1, 2), 0.03))

ASSET = {"side": "asset", "balance": 1000.0, "rate_type": "fixed"}
FLOATER = ASSET | {"rate": 0.04, "spread": 0.01, "rate_type": "floating", "next_repricing_date": "2025-03-31"}
FLOATER |= {"end_date": "2044-12-31", "repayment_type": "annuity", "repayment_frequency": "3M"}
MORTGAGE = ASSET | {"rate": 0.035, "end_date": "2049-12-31", "repayment_type": "annuity", "repayment_frequency": "1M"}
BOND = ASSET | {"rate": 0.0305, "end_date": "2034-12-31", "repayment_type": "bullet", "repayment_frequency": "1Y"}
CALLABLE = BOND | {"first_call_date": "2026-12-31"}
CAP = {"position": "bought", "type": "cap", "notional": 1000.0, "strike": 0.035, "frequency": "3M"}
CAP |= {"start_date": "2024-12-31", "end_date": "2034-12-31"}
SWAPTION = CAP | {"type": "payer_swaption", "start_date": "2026-12-31", "frequency": "1Y"}
TABLE = {"incentive_bp": [-200, 0, 100, 250], "rate_pct": [2, 5, 15, 30]}
_HOLDER = {
    "bank_id": "A",
    "counterparty_id": None,
    "off_balance": False,
    "sector": None,
    "accounting": "amortised_cost",
}


@cache
def ecb():
    rates = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"), index_col=0, parse_dates=True).dropna()
    tenors = np.array([*map(parse_tenor, rates)])
    return CurveHistory("EUR", rates.index.to_numpy("M8[D]"), tenors, rates.to_numpy() / 100)


def annual_shifts(history, rulebook=EU):
    return annual_changes([history], years_after(AS_OF, -5), AS_OF, rulebook.buckets.times)[1]


@dataclass(frozen=True)
class Case:
    """One bank's contracts and options, as job `contracts` adds them up."""

    contracts: tuple = ()
    options: tuple = ()
    history: CurveHistory = FLAT
    settings: dict | None = None
    volatilities: pd.DataFrame | None = None

    def sums(self, rulebook=EU):
        market, settings = Market("EUR", {"EUR": self.history}, {}), ContractSettings(**self.settings or {})
        model = Model({rulebook.name: rulebook}, market, {"A"}, settings, NiiSettings(), self.volatilities)
        for add_up, rows in ((add_up_contracts, self.contracts), (add_up_options, self.options)):
            if len(rows):
                frame = pd.DataFrame([{"product": "loans", "category": None, **_HOLDER, **row} for row in rows])
                yield from add_up(model, AS_OF, "EUR", frame.assign(as_of=AS_OF))

    def total(self, name, rulebook=EU):
        return sum(sums.arrays[rulebook.name, name].sum(axis=0) for sums in self.sums(rulebook))

    def holdings(self, rulebook=EU):
        flows, add_ons, responses = 0, 0, []
        for sums in self.sums(rulebook):
            arrays = {name: array.sum(axis=0) for (_, name), array in sums.arrays.items()}
            flows = flows + arrays["principal"] + arrays["interest"] * rulebook.counts_interest
            add_ons, responses = add_ons + arrays["options"][0, 1:], [*responses, *sums.responses.values()]
        held = {0: {0: added(responses)}} if responses else {}
        return Holdings(rulebook, ("EUR",), *(array[None, None] for array in (flows[0], flows[1:], add_ons)), held)

    def parts(self, rulebook=EU):
        """Scenarios × (buckets, behaviour, options)."""
        curves = {"EUR": shocked_curves(rulebook, self.history, AS_OF)}
        return self.holdings(rulebook).value_changes(curves, rulebook.scenario_names)[0, :, 0]

    def delta_eve(self, rulebook=EU):
        return dict(zip(rulebook.scenario_names, self.parts(rulebook).sum(axis=1), strict=True))

    def revaluation(self, shifts, rulebook=EU):
        curve = self.history.at(AS_OF)
        return Revaluation.of(rulebook, {"EUR": curve}, np.maximum(shifts, lowest_moves(rulebook, curve)), shifts)

    def changes(self, shifts, rulebook=EU):
        """By scenario, the quick way."""
        return self.revaluation(shifts, rulebook).changes(self.holdings(rulebook))[0, :, 0]

    def repriced(self, shifts, rulebook=EU):
        """By scenario, as user scenarios: each contract is priced on its curve, under each behaviour with a share."""
        plane = ShockPlane.of(rulebook, ["EUR"])
        weights = plane.weights(plane.places(shifts))[:, 0]
        weights = np.column_stack([1 - weights.sum(axis=1), weights])
        moves, cases = np.nonzero(weights > 1e-12)
        scenarios = {
            f"s{move}_{case}": {
                "shift_bp": {
                    f"{t}Y": 1e4 * bp for t, bp in zip(rulebook.buckets.midpoints, shifts[move, 0], strict=True)
                },
                "behaviour": (None, *SIX)[case],
            }
            for move, case in zip(moves, cases, strict=True)
        }
        changes = {}
        for low in range(0, len(scenarios), 200):
            own = dict(list(scenarios.items())[low : low + 200])
            changes |= self.delta_eve(load_rulebook({"name": "twin", "extends": rulebook.name, "user_scenarios": own}))
        return np.bincount(moves, weights[moves, cases] * [changes[name] for name in scenarios])
