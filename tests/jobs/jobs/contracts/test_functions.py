"""The input's rules, the settings, and the pandas functions that run on executors."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import InputError, IrrbbError
from irrbb_core.income.settings import NiiSettings
from irrbb_jobs.demo import make_sample, write_sample
from irrbb_jobs.demo.parts.contracts import BANK, LESSOR
from irrbb_jobs.engine.frames import gather
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import check_inputs, load_config, plan
from irrbb_jobs.jobs.contracts import streaming
from irrbb_jobs.jobs.contracts.input import CONTRACTS
from irrbb_jobs.jobs.contracts.reconciliation import reconcile
from irrbb_jobs.jobs.contracts.tables import RECONCILIATION, SLOTTED
from irrbb_jobs.jobs.nii.measure import measure_nii
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, NII
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, OUTLIER_TESTS, WARNINGS
from tests.jobs.jobs.contracts.cases import LOAN, NOTE, write

DEPOSIT = {"side": "liability", "balance": 100, "rate": 1, "spread": -2, "category": "nmd_wholesale"}


def checked(path):
    config = load_config(path)
    setup = load_setup(config)
    reader = InputReader(setup)
    check_inputs(reader, plan(config, ["nii"]))
    sections = config.section(ContractSettings), config.section(NiiSettings)
    return Model(setup.rulebooks, setup.market, set(setup.register["bank_id"]), *sections), reader.frame(
        CONTRACTS
    ).fillna({"product": "any"})


def streamed(model, *batches):
    parts = gather(streaming.stream_contracts(model, batches))
    return {
        table: pd.concat([table.to_arrow(frame).to_pandas() for frame in parts[table]] or [pd.DataFrame()])
        for table in streaming.TABLES
    }


@pytest.mark.parametrize(
    ("contract", "message"),
    [
        (LOAN | {"end_date": "2024-12-31"}, "end_date: the contract has matured"),
        (LOAN | {"end_date": "2024-02-30"}, "end_date: "),
        (LOAN | {"end_date": "2125-01-01"}, "end_date: the term is over 100 years"),
        (LOAN | {"end_date": None}, "end_date: is empty"),
        (LOAN | {"rate": -11}, "rate: is impossible"),
        (LOAN | {"repayment_frequency": "1.5M"}, "repayment_frequency: must be whole days"),
        (NOTE | {"next_repricing_date": None}, "next_repricing_date: a floating contract needs"),
        (DEPOSIT | {"balance": -1}, "balance: must be a number, zero or more"),
    ],
)
def test_a_bad_contract_is_named_by_file_row_and_cause(tmp_path, contract, message):
    with pytest.raises(InputError, match=rf"contracts\.csv, column {message}.*row 4"):
        checked(write(tmp_path, {"A": [LOAN, DEPOSIT, contract]}))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"nii": {"horizon_months": 30}}, "under rulebook eu_2024: .* ends inside a bucket"),
        ({"nii": {"basis_shocks_bp": {"GBP": {}}}}, "inputs.curves has no GBP"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, config, message):
    with pytest.raises(InputError, match=message):
        checked(write(tmp_path, {"A": [LOAN]}, **config))


@pytest.mark.parametrize(("volatility", "message"), [(0.8, "greater than or equal to 5"), ({"EUR": 80}, "add USD")])
def test_a_volatility_in_percent_or_for_too_few_currencies_is_refused(tmp_path, volatility, message):
    path = write(tmp_path, {"A": [LOAN]})
    path.write_text(f"{path.read_text()}contracts: {{volatility_bp: {volatility}}}\n")
    with pytest.raises(InputError, match=message):
        checked(path)


def test_excluded_margins_leave_the_flows_and_stay_in_income(tmp_path):
    path = write(tmp_path, {"A": [LOAN, DEPOSIT, DEPOSIT | {"balance": 300, "rate": 2}]})
    path.write_text(f"{path.read_text()}contracts: {{margins: excluded}}\n")
    tables = streamed(*checked(path))
    assert np.frombuffer(tables[CONTRACT_FLOWS]["interest"].item()).sum() == pytest.approx(30)
    assert tables[CONTRACT_ITEMS][["amount", "rate"]].to_numpy() == pytest.approx(np.array([[400, 0.0175 + 0.02]]))
    assert list(tables[CONTRACT_INCOME]["base"]) == pytest.approx([46, -7])


def test_a_longer_horizon_earns_for_longer_and_has_no_outlier_test(tmp_path):
    model, contracts = checked(write(tmp_path, {"A": [LOAN]}, nii={"horizon_months": 24}))
    rows = streamed(model, contracts)[CONTRACT_INCOME].assign(capital=100.0, principal=None)
    tables = measure_nii(model.rulebooks, model.nii.horizons(model.rulebooks), model.market, rows)
    assert list(tables[NII][0]["delta_nii"]) == pytest.approx([1040 * 0.02 * 1.625, -1040 * 0.02 * 1.625])
    assert OUTLIER_TESTS not in tables


def test_terms_that_the_deposit_rule_cannot_use_are_reported(tmp_path):
    contracts = {"A": [DEPOSIT | {"cap": 5}], "B": [LOAN | {"category": "nmd_retial"}], "C": [DEPOSIT]}
    contracts |= {"D": [DEPOSIT | {"floor": 0}], "E": [LOAN | {"side": "liability", "floor": 0, "redemption_rate": 5}]}
    assert sorted(streamed(*checked(write(tmp_path, contracts)))[WARNINGS]["bank_id"]) == ["A", "B", "E"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    sample = make_sample(only=("contracts",))
    assert BANK not in set(sample.ladder["bank_id"])
    return checked(write_sample(sample, tmp_path_factory.mktemp("demo")))


def test_the_demo_banks_book_is_mixed_and_as_large_as_its_ladder():
    book, ladder = make_sample(only=("contracts",)).files["contracts.csv"], make_sample(only=()).ladder
    assert {"Fixed-rate mortgages", "Business loans", "Government bonds", "Swaps"} < set(book["product"])
    by_side = book.query("off_balance != True").groupby(["as_of", "side"])["balance"].sum()
    expected = ladder.query("bank_id == @BANK and not off_balance").groupby(["as_of", "side"])["amount"].sum()
    np.testing.assert_allclose(by_side, expected, rtol=1e-5)


def test_the_demos_given_cash_flows_take_the_place_of_ladder_assets():
    sample, own = make_sample(only=("contracts",)), f"bank_id == '{LESSOR}' and side == 'asset'"
    leases = sample.files["cash_flows.csv"].groupby("as_of")["principal"].sum()
    before, after = (one.ladder.query(own).groupby("as_of")["amount"].sum() for one in (make_sample(only=()), sample))
    np.testing.assert_allclose(after + leases, before, rtol=1e-4)


@pytest.mark.parametrize("held", [0, 10**9])
def test_sums_do_not_depend_on_order_chunks_or_how_much_is_held(demo, monkeypatch, held):
    model, contracts = demo
    contracts = contracts[contracts["as_of"] > "2023"]
    whole = streamed(model, contracts)
    monkeypatch.setattr(streaming, "CHUNK_ROWS", 70)
    monkeypatch.setattr(streaming, "MOST_HELD_NUMBERS", held)
    shuffled = contracts.sample(frac=1, random_state=1)
    pieces = streamed(model, shuffled[:0], shuffled[:30], shuffled[30:])
    assert (len(pieces[SLOTTED]) > len(whole[SLOTTED])) == (held == 0)

    def total(table, rows, column):
        values = np.array([np.frombuffer(cell).sum() if isinstance(cell, bytes) else cell for cell in rows[column]])
        return rows.assign(value=values).groupby(table.key_names, dropna=False)["value"].sum()

    columns = {
        CONTRACT_FLOWS: "interest",
        OPTION_VALUES: "add_on",
        CONTRACT_INCOME: "changes",
        CONTRACT_ITEMS: "amount",
    }
    for table, column in columns.items():
        assert len(whole[table])
        pd.testing.assert_series_equal(
            total(table, pieces[table], column), total(table, whole[table], column), rtol=1e-10
        )


def reconciled(demo, **changes):
    keys = {"bank_id": "A", "as_of": dt.date(2024, 12, 31)}
    row = keys | {
        "currency": "EUR",
        "contracts_in": 5,
        "contracts_rejected": 1,
        "example": "c.csv, row 2",
        "unsized": None,
    }
    row |= {"principal_in": 100, "principal_rejected": 1, "principal_slotted": 99, "gross_in": 100, "gross_rejected": 1}
    rows = pd.DataFrame([row | {"principal_deposits": 0, "principal_forward": 0} | changes])
    return reconcile(demo[0].market, 0.01, pd.DataFrame([keys | {"entity_id": "A"}]), rows)


def test_the_quarantine_may_reach_its_limit(demo):
    assert reconciled(demo)[RECONCILIATION]["difference"].item() == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"principal_rejected": 1.01, "gross_rejected": 1.01, "principal_slotted": 98.99},
            "above max_quarantined_share",
        ),
        ({"principal_slotted": 98.9999}, "do not reconcile"),
        ({"interest_in": 5, "interest_slotted": 4.9999}, "do not reconcile: 0.00 of their interest"),
        ({"unsized": "c.csv, row 9"}, "without a balance .* c.csv, row 9"),
        ({"currency": "JPY"}, "without an exchange rate .* c.csv, row 2"),
        ({"currency": None}, "without an exchange rate .* c.csv, row 2"),
    ],
)
def test_what_cannot_be_proved_stops_the_run(demo, changes, message):
    with pytest.raises(IrrbbError, match=message):
        reconciled(demo, **changes)
