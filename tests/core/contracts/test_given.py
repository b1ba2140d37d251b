import numpy as np
import pandas as pd
import pytest

from irrbb_core.contracts import Book, Calendar, project, slot_cash_flows
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from tests.core.contracts.books import AS_OF, BUCKETS
from tests.core.contracts.mixed import flows_of, mixed_contracts

DAY = np.datetime64(AS_OF)
FLOW = {"side": "liability", "date": "2025-01-01", "principal": 100.0, "interest": 1.0}


@pytest.mark.parametrize("grid", ["basel_2016", "italy_2013", "monthly"])
def test_a_fixed_contracts_flows_fill_the_same_buckets_as_its_terms(grid):
    contracts = mixed_contracts(3, 80).query("rate_type == 'fixed'").reset_index(drop=True)
    calendar = Calendar.of(load_rulebook({"name": "own", "extends": "eu_2024", "buckets": grid}).buckets, DAY)
    flows = flows_of(contracts)
    given = slot_cash_flows(flows, AS_OF, calendar, groups=flows["contract_id"].to_numpy(), income_buckets=6)
    terms = project(Book.from_frame(contracts, AS_OF), calendar, groups=np.arange(len(contracts)), income_buckets=6)
    np.testing.assert_allclose(given.principal, terms.principal, rtol=1e-8, atol=1e-5)
    np.testing.assert_allclose(given.interest, terms.interest, rtol=1e-8, atol=1e-5)
    np.testing.assert_allclose(given.renewed.sum(axis=3), terms.renewed.sum(axis=3), rtol=1e-8, atol=1e-5)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"date": "2024-12-31"}, "date: is on or before as_of"),
        ({"date": "2125-01-01"}, "date: is over 100 years"),
        ({"date": None}, "date: is empty"),
        ({"principal": None, "interest": None}, "principal: is empty, and so is interest"),
        ({"interest": np.inf}, "interest: must be a number"),
        ({"side": "equity"}, "side: must be one of"),
    ],
)
def test_a_bad_flow_is_refused(bad, message):
    with pytest.raises(InputError, match=f"row 1, column {message}"):
        slot_cash_flows(pd.DataFrame([FLOW, FLOW | bad]), AS_OF, Calendar.of(BUCKETS, DAY))


def test_a_row_may_hold_principal_or_interest_alone():
    rows = pd.DataFrame([FLOW | {"interest": None}, FLOW | {"principal": None}])
    flows = slot_cash_flows(rows, AS_OF, Calendar.of(BUCKETS, DAY))
    assert (flows.principal[0, 0, 0], flows.interest[0, 0, 0]) == (-100, -1)
