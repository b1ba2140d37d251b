import numpy as np
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_core.positions import fixed_deposit_shares, group_members, slot_ladder, slot_net
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, SHIPPED, load_rulebook

EU, ITALY = load_rulebook("eu_2024"), load_rulebook("italy_2013")


def ladder(*rows):
    defaults = {"bank_id": "A", "as_of": 1, "currency": "EUR", "side": "asset", "category": None, "rate": np.nan}
    return pd.DataFrame([defaults | row for row in rows])


@pytest.mark.parametrize(
    ("band", "expected"),
    [  # By hand, in months.
        ("sight", {"sight": 1}),
        ("1D", {"sight": 1}),
        ("2D", {"0M-1M": 1}),
        ("5Y", {"4Y-5Y": 1}),
        ("61M", {"5Y-6Y": 1}),
        ("0M-3M", {"0M-1M": 1 / 3, "1M-3M": 2 / 3}),
        ("1Y-3Y", {"1Y-18M": 0.25, "18M-2Y": 0.25, "2Y-3Y": 0.5}),
        (">10Y", {"10Y-15Y": 0.25, "15Y-20Y": 0.25, ">20Y": 0.5}),
    ],
)
def test_bands_are_split_by_months(band, expected):
    shares = dict(zip(EU.buckets.labels, slot_net(EU, {band: 1}), strict=True))
    assert {label: share for label, share in shares.items() if share} == pytest.approx(expected)


def test_the_italian_deposit_rule():
    """Cocozza et al., section 3.1."""
    expected = [0.25, *(0.75 * months / 60 for months in (1, 2, 3, 6, 12, 12, 12, 12)), 0, 0, 0, 0, 0]
    assert fixed_deposit_shares(ITALY, "nmd_wholesale", "parallel_up") == pytest.approx(expected)


def test_the_eu_scenario_rows_apply_under_eu_2024_only():
    """Regulation 2024/857, annex, point 5: the overnight share of retail transactional deposits."""
    cases = ("base", "parallel_up", "flattener", "short_up", "parallel_down", "steepener", "short_down")

    def overnight(rulebook):
        return [100 * fixed_deposit_shares(rulebook, "nmd_retail_transactional", case)[0] for case in cases]

    assert overnight(EU) == pytest.approx([30.77, 51.54, 51.54, 51.54, 10, 10, 10])
    assert overnight(load_rulebook("eba_2018")) == pytest.approx([30.77] * 7)
    assert fixed_deposit_shares(EU, "nmd_financial", "parallel_down")[0] == 1


def test_interest_accrues_up_to_repricing():
    """100 at 4% for 2.5 years earns 10: 4 in each of the first two years, and 2 with the principal."""
    (interest,) = slot_ladder(ladder({"band": "2.5Y", "amount": 100, "rate": 0.04}), EU, ["bank_id"])["interest"]
    assert (interest[:6].sum(), interest[6:8].sum(), interest[8], interest[9:].sum()) == pytest.approx((4, 4, 2, 0))


@pytest.mark.parametrize("name", SHIPPED)
def test_slotting_keeps_every_amount_whatever_the_order_of_rows(name):
    generator, rulebook = np.random.default_rng(7), load_rulebook(name)
    rows = ladder(
        *(
            {
                "bank_id": generator.choice(["A", "B"]),
                "side": "liability",
                "band": f"{start}M-{start + generator.integers(1, 200)}M",
                "amount": generator.uniform(0, 100),
                "category": generator.choice([*DEPOSIT_CATEGORIES, "loans", "bonds"]),
            }
            for start in generator.integers(0, 150, 60)
        )
    )
    flows = slot_ladder(rows, rulebook, ["bank_id"])
    totals, is_base = flows["principal"].map(np.sum), flows["scenario"] == "base"
    assert list(totals[is_base]) == pytest.approx(list(rows.groupby("bank_id")["amount"].sum()))
    assert np.allclose(totals[~is_base].astype(float), 0)
    shuffled = slot_ladder(rows.sample(frac=1, random_state=1), rulebook, ["bank_id"])
    assert (np.stack(shuffled["principal"]) == np.stack(flows["principal"])).all()


def test_a_modelled_profile_replaces_the_fixed_rule_for_its_own_rows_only():
    deposits = {"side": "liability", "band": "sight", "amount": 100, "category": "nmd_wholesale"}
    profile = ladder(deposits).assign(scenario="base", bucket=11, share=1.0)
    flows = slot_ladder(ladder(deposits, deposits | {"bank_id": "B"}), EU, ["bank_id"], profile)
    own, other = flows[flows["bank_id"] == "A"], flows[flows["bank_id"] == "B"]
    assert [principal[10] for principal in own["principal"]] == [100]
    assert (len(other), other["principal"].iloc[0][0]) == (7, pytest.approx(61.54))


def test_groups_of_any_depth():
    members = group_members({"top": None, "middle": "top", "leaf": "middle", "alone": None})
    assert members == {
        "top": {"top", "middle", "leaf"},
        "middle": {"middle", "leaf"},
        "leaf": {"leaf"},
        "alone": {"alone"},
    }


def test_cycles_and_absurd_depth_are_refused():
    with pytest.raises(InputError, match="cycle: b -> c -> b"):
        group_members({"a": "b", "b": "c", "c": "b"})
    chain = {str(level): str(level - 1) if level else None for level in range(52)}
    assert len(group_members(dict(list(chain.items())[:51]))["0"]) == 51
    with pytest.raises(InputError, match="more than 50 levels"):
        group_members(chain)


def test_intragroup_deposits_stay_at_sight_under_a_model():
    deposits = {"side": "liability", "band": "sight", "amount": 500, "category": "nmd_wholesale"}
    profile = ladder(deposits).assign(scenario="base", bucket=11, share=1.0)
    rows = ladder(deposits, deposits | {"counterparty_id": "PARENT", "amount": 70})
    (principal,) = slot_ladder(rows, EU, ["bank_id"], profile)["principal"]
    assert (principal[0], principal[10]) == (70, 500)
