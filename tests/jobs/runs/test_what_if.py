"""`irrbb what-if`. The expected figures are those of full runs, on files that hold the change; all is synthetic."""

import json
import shutil

import pandas as pd
import pytest

from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs import measure
from irrbb_jobs.demo.market import synthetic_curve
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.runs.what_if.changes import changed_config
from tests.jobs.cases import EARLY, LATE, write_group
from tests.jobs.harness import irrbb, write_case
from tests.jobs.jobs.contracts.cases import DATE, LOAN, NOTE, rows_of

SETTINGS = {
    "simulate": {"scenarios": 500},
    "earnings": {"months": 18},
    "nii": {"deposit_floors_pct": {"nmd_wholesale": 0}},
}
MORTGAGE = LOAN | {"repayment_type": "annuity", "end_date": "2040-06-30", "prepayment_rate": 6}
CAP = {"position": "bought", "type": "cap", "notional": 500, "strike": 3, "frequency": "6M"}
CAP |= {"start_date": "2025-06-30", "end_date": "2029-06-30"}
DEPOSITS = {"side": "liability", "band": "sight", "amount": 700, "category": "nmd_wholesale", "rate": 0.5}
BONDS = {"side": "asset", "band": "2Y-9Y", "amount": 300, "rate": 3, "accounting": "fair_value_oci"}
ADDED = {
    "contracts": rows_of(
        {"A": [MORTGAGE | {"contract_id": "new", "floor": 1}, NOTE | {"contract_id": "own", "counterparty_id": "B"}]}
    ),
    "ladder": rows_of({"A": [BONDS | {"band": "20Y", "amount": 40}]}),
    "options": rows_of({"A": [CAP | {"contract_id": "floor", "type": "floor", "position": "sold"}]}),
}


def inputs():
    """TOP owns A and B, and SOLO stands alone."""
    banks = {
        "bank_id": ["TOP", "A", "B", "SOLO"],
        "parent_id": [None, "TOP", "TOP", None],
        "tier1": [900, 400, 300, 80],
    }
    contracts = rows_of({"A": [MORTGAGE, NOTE], "B": [LOAN]})
    limits = [
        {"bank_id": "A", "measure": "eve", "limit": 0.3, "denominator": "tier1"},
        {"bank_id": "A", "measure": "market_value", "limit": 30},
        {"bank_id": "TOP", "measure": "var", "limit": 100},
        {"bank_id": "TOP", "measure": "earnings", "limit": 0.5, "denominator": "base_income", "year": 1},
    ]
    return {
        "banks": pd.DataFrame(banks).assign(as_of=DATE),
        "contracts": contracts.assign(contract_id=["C1", "C2", "C3"]),
        "ladder": rows_of({"A": [BONDS], "B": [DEPOSITS], "SOLO": [BONDS, DEPOSITS]}),
        "options": rows_of({"A": [CAP | {"contract_id": "cap"}]}),
        "volatilities": pd.DataFrame(
            {"date": DATE, "currency": "EUR", "expiry": ["1Y", "5Y"], "volatility_bp": [90, 70]}
        ),
        "limits": pd.DataFrame(limits),
        "curves": {"EUR": synthetic_curve("EUR").loc["2018-12":DATE, ["3M", "2Y", "10Y"]].reset_index()},
    }


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    folder = tmp_path_factory.mktemp("group")
    for name, rows in ADDED.items():
        rows.to_csv(folder / f"more_{name}.csv", index=False)
    return write_case(folder, SETTINGS, **inputs())


@pytest.fixture(scope="module")
def before(group):
    return of_a_full_run(group)


def of_a_full_run(config, **changed):
    """Each figure by bank and measure, from the stored tables."""
    tables = measure(config, ["eve", "nii", "simulate", "earnings", "limits"], **changed)
    found = {(row.bank_id, row.measure): row.risk_indicator for row in tables["outlier_tests"].itertuples()}
    for row in tables["risk"].query("job == 'simulate'").itertuples():
        found[row.bank_id, {"monte_carlo": "var", "historical": "var_historical_99"}[row.method]] = row.risk_indicator
    months = tables["earnings"].query("balance_sheet == 'constant'")
    periods = months["month"].map(lambda month: "year_1" if month <= 12 else "months_13_to_18")
    capital = tables["banks"].set_index("bank_id")["tier1"]
    for (bank, period), rows in months.groupby(["bank_id", periods]):
        sums = rows.groupby("scenario")[["nii", "delta_nii"]].sum()
        found[bank, f"earnings_{period}"] = -sums["delta_nii"].drop("base").min() / capital[bank]
        found[bank, f"base_income_{period}"] = sums.loc["base", "nii"]
    names = {"eve": "eve_tier1", "earnings": "earnings_year_1_base_income"}
    for row in tables["limit_usage"].itertuples():
        found[row.bank_id, f"limit_{names.get(row.measure, row.measure)}"] = row.usage
    return found


def ask(*arguments, engine="local"):
    """The two sides by bank and measure, and the warnings."""
    result = irrbb("what-if", *arguments, "--format", "json", engine=engine)
    rows = json.loads(result.stdout)
    assert list(rows[0]) == ["bank_id", "rulebook", "measure", "before", "after"]
    return *(
        {(row["bank_id"], row["measure"]): row[side] for row in rows} for side in ("before", "after")
    ), result.stderr


def only(figures, *banks):
    return pytest.approx({key: value for key, value in figures.items() if key[0] in banks}, rel=1e-11)


def flags(folder):
    return [part for name in ADDED for part in (f"--{name}", folder / f"more_{name}.csv")]


def with_added():
    return {name: pd.concat([inputs()[name], rows]) for name, rows in ADDED.items()}


@pytest.fixture
def streamed(monkeypatch):
    """The number of rows in each stream of contracts that is projected."""
    counts, by_batches = [], LocalEngine.by_batches

    def counting(engine, function, tables, rows, order=()):
        if "repayment_type" in rows.columns:
            counts.append(rows.count())
        return by_batches(engine, function, tables, rows, order)

    monkeypatch.setattr(LocalEngine, "by_batches", counting)
    return counts


def test_added_rows_give_a_full_runs_figures_for_the_bank_and_its_group_alone(group, before, streamed):
    files = sorted(group.parent.rglob("*"))
    old, new, _ = ask(group, *flags(group.parent))
    assert streamed == [3, 3, 2, 2]  # the book once for value and once for earnings; then the added rows alone
    assert old == only(before, "A", "TOP")
    assert new == only(of_a_full_run(group, **with_added()), "A", "TOP")
    assert all(new[key] != old[key] for key in old)
    assert sorted(group.parent.rglob("*")) == files


def test_changed_settings_and_added_rows_together_give_a_full_runs_figures_for_all_banks(group, before):
    changes = [
        "--change",
        "contracts.prepayment_multiplier=2",
        "--change",
        "rulebooks.eu_2024.shock_sizes.EUR.parallel=300",
    ]
    old, new, _ = ask(group, *changes, *flags(group.parent))
    rulebook = load_rulebook("eu_2024").model_dump(mode="json")
    rulebook["shock_sizes"]["EUR"]["parallel"] = 300
    config = SETTINGS | {"contracts": {"prepayment_multiplier": 2}, "rulebooks": [rulebook]}
    assert old == pytest.approx(before, rel=1e-11)
    assert new == pytest.approx(of_a_full_run(config, **inputs() | with_added()), rel=1e-11)


def test_a_rulebook_follows_the_one_it_extends_in_any_order_of_the_changes(group):
    both = ["rulebooks=[eu_2024, {name: own, extends: eu_2024}]"]
    changes = ["rulebooks.own.deposit_rule=sight", "rulebooks.eu_2024.shock_sizes.EUR.parallel=300"]
    for ordered in (changes, changes[::-1]):
        assert changed_config(group, both, ordered).load_rulebooks()["own"].sizes("EUR").parallel == 300


def test_stating_a_default_unit_is_a_change_of_the_input(group):
    stated = changed_config(group, [], ["inputs.curves.EUR.kind=zero"])
    assert stated.inputs.curves != changed_config(group, [], []).inputs.curves


def test_a_question_about_deposits_projects_no_contract_again_and_keeps_the_draws(group, before, streamed):
    changes = [
        "--change",
        "rulebooks.eu_2024.deposit_rule=sight",
        "--change",
        "nii.deposit_floors_pct.nmd_wholesale=0.4",
    ]
    _, new, _ = ask(group, *changes)
    assert streamed == [3, 3]
    rulebook = load_rulebook({"name": "x", "extends": "eu_2024", "deposit_rule": "sight"}).model_dump(mode="json")
    config = SETTINGS | {
        "rulebooks": [rulebook | {"name": "eu_2024"}],
        "nii": {"deposit_floors_pct": {"nmd_wholesale": 0.4}},
    }
    assert new == pytest.approx(of_a_full_run(config, **inputs()), rel=1e-11)
    assert new["A", "var"] == before["A", "var"]  # it has no deposits
    assert new["B", "var"] != before["B", "var"]


def test_deposits_that_leave_are_a_negative_row_and_a_long_table_shows_the_banks_that_move(group, before, tmp_path):
    outflow = rows_of({"B": [DEPOSITS | {"amount": -200}]})
    outflow.to_csv(tmp_path / "out.csv", index=False)
    question = ["--ladder", tmp_path / "out.csv", "--change", "simulate.interval=0.9", "--set", "earnings.months=30"]
    lines = irrbb("what-if", group, *question).stdout.splitlines()
    rows = [line.split() for line in lines[3:-1]]
    assert {row[0] for row in rows} == {"B", "TOP"}
    tests = measure(group, "eve", ladder=pd.concat([inputs()["ladder"], outflow]))["outlier_tests"].set_index("bank_id")
    assert rows[0][:5] == ["B", "eu_2024", "eve", f"{before['B', 'eve']:.2%}", f"{tests['risk_indicator']['B']:.2%}"]
    assert lines[-1].startswith("Not shown: 22 rows")


def test_a_figure_that_cannot_be_computed_is_empty_and_says_why(group, tmp_path):
    (tmp_path / "rows.csv").write_text("currency,side,band,amount\nEUR,asset,3Y,10\n")
    old, new, said = ask(group, "--bank", "B", "--ladder", tmp_path / "rows.csv", "--change", "simulate.window_years=9")
    assert {bank for bank, _ in old} == {"B", "TOP"}
    assert None not in old.values()
    empty = {"var", "var_historical_99", "base_income_year_1", "base_income_months_13_to_18"}
    assert {name for (bank, name), value in new.items() if value is None and bank == "B"} == empty
    assert (new["TOP", "limit_var"], new["TOP", "limit_earnings_year_1_base_income"]) == (None, None)
    assert "simulate (after), B and TOP, 2024-12-31: eu_2024: no historical or monte_carlo VaR" in said
    assert "no limit_earnings_year_1_base_income after, for TOP under eu_2024: no base income" in said


def test_the_date_is_the_latest_and_a_new_currency_warns_of_new_draws(tmp_path):
    path, rows = write_group(tmp_path, {"simulate": {"scenarios": 500}}), tmp_path / "rows.csv"
    rows.write_text(f"as_of,currency,side,band,amount\n{EARLY},EUR,asset,20Y,900\n{LATE},USD,asset,4.5Y,125\n")
    old, new, said = ask(path, "--bank", "SOLO", "--ladder", rows)
    assert 0.01 < new["SOLO", "eve"] - old["SOLO", "eve"] < 125 / 1.25 * 0.02 * 4.5 / 50  # under its bare duration
    assert "rows.csv: 1 of 2 rows are of another date or bank" in said
    assert "the currencies of SOLO change, and with them the random draws" in said
    assert str(EARLY) not in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--contracts", "contracts.csv"], "file contracts.csv: duplicate key"),
        (["--contracts", "absent.csv"], "absent.csv: no such file"),
        (["--ladder", "more_contracts.csv"], "no column band, amount"),
        (["--ladder", "more_ladder.csv", "--bank", "SOLO"], "no row is of SOLO at 2024-12-31"),
        (["--bank", "C"], "--bank C: the banks input has no such bank"),
        (["--as-of", "2020-12-31"], "no bank reports at 2020-12-31"),
        (["--change", "simulate.scenario=9"], "--change: simulate.scenario: unknown key; did you mean scenarios?"),
        (["--change", "seed"], "--change takes KEY=VALUE"),
        (["--change", "rulebooks.basel.floor=none"], "NAME is one of eu_2024"),
        (["--change", "rulebooks.eu_2024.flor=none"], "flor: unknown key; did you mean floor?"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(group, monkeypatch, arguments, message):
    monkeypatch.chdir(group.parent)
    result = irrbb("what-if", group, *arguments, exit_code=2)
    assert message in result.stderr
    assert not result.stdout


def test_a_bad_added_contract_is_never_quarantined(group, tmp_path):
    ADDED["contracts"].assign(rate=[4, "high"]).to_csv(tmp_path / "bad.csv", index=False)
    lenient = ["--set", "on_bad_rows=quarantine", "--set", "max_quarantined_share=1"]
    result = irrbb("what-if", group, *lenient, "--contracts", tmp_path / "bad.csv", exit_code=2)
    assert "bad.csv, column rate: not a number: row 3" in result.stderr


@pytest.mark.slow
def test_on_spark_with_the_contracts_in_a_table(group, spark, tmp_path):
    expected = ask(group, *flags(group.parent))[:2]
    folder = shutil.copytree(group.parent, tmp_path / "group")
    spark.read.csv(str(folder / "contracts.csv"), header=True).write.format("delta").saveAsTable("what_if_contracts")
    table = ["--set", "inputs.contracts={table: what_if_contracts}"]
    found = ask(folder / "irrbb.yml", *table, *flags(folder), engine="auto")[:2]
    assert found == tuple(pytest.approx(side, rel=1e-9) for side in expected)
