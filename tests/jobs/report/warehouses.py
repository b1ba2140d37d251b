"""Small synthetic warehouses, written as real Delta tables from the declarations, and readers for the outputs."""

import datetime as dt
import json
import zipfile
from html.parser import HTMLParser

import openpyxl
import pandas as pd
from deltalake import write_deltalake

from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.report import write_report
from irrbb_jobs.results import open_results
from irrbb_jobs.tables.schema import Table

THEN, NOW = dt.date(2023, 12, 31), dt.date(2024, 12, 31)
FILLERS = {"string": "x", "date": NOW, "double": 1.0, "int": 1, "long": 1, "boolean": True}
# Shocked less base, in the order of SIX. Each scenario loses in one currency and gains in the other.
EUR, USD = (-120, 80, -30, 10, -20, 16), (20, -10, 4, -6, 2, -2)
INCOME_EUR, INCOME_USD = (40, -44), (-6, 8)


class Warehouse:
    def __init__(self, folder, rulebooks=("eu_2024",)):
        self.folder, self.rows = folder, {}
        self.start_run("run-1", rulebooks)

    def start_run(self, run_id, rulebooks=("eu_2024",), status="success", digest="ab" * 32):
        """Rows added from now on are this run's."""
        self.run_id, self.rulebooks = run_id, [load_rulebook(entry) for entry in rulebooks]
        self.add(
            "runs",
            status=status,
            started_at=dt.datetime(2025, 1, 1 + len(self.rows.get("runs", ())), tzinfo=dt.UTC),
            claimed_at=None,
            finished_at=None,
            versions_read="{}",
            versions_written=json.dumps(dict.fromkeys(stored_tables(), 0)),
            engine="local",
            finished_versions="{}",
            mlflow_run_id=f"ml-{run_id}",
            jobs="eve",
            scope="{}",
            config=json.dumps({"rulebooks": [json.loads(rulebook.model_dump_json()) for rulebook in self.rulebooks]}),
            inputs=json.dumps({"ladder": {"files": {"/in/<i>.csv": digest}}, "fx": {"table": "a.fx", "version": 7}}),
        )

    def add(self, table, **values):
        defaults = {"as_of": NOW, "rulebook": self.rulebooks[0].name, "currency": "EUR", "run_id": self.run_id}
        self.rows.setdefault(table, []).append(defaults | values)

    def bank(self, bank, as_of=NOW, scale=1.0, tier1=1000.0, income=None, **register):
        """A bank whose changes are `scale` times those above. `income` holds extra columns of the nii tables."""
        keys = {"bank_id": bank, "as_of": as_of}
        self.add("banks", **keys, **{"tier1": tier1, "is_group": False, "reporting_currency": "EUR"} | register)
        for rulebook in self.rulebooks:
            keys["rulebook"] = rulebook.name
            self._measure("eve", rulebook, keys, scale, tier1, EUR, USD, {"base_eve": 500.0})
            if income is not None:
                extra = {"horizon_months": 12, "method": "repricing_gap"} | income
                self._measure("nii", rulebook, keys, scale, tier1, INCOME_EUR, INCOME_USD, extra)
        return self

    def _measure(self, measure, rulebook, keys, scale, tier1, euros, dollars, extra):
        losses, plain = {}, f"delta_{measure}"
        for scenario, *parts in zip(SIX, euros, dollars, strict=False):
            if scenario in rulebook.scenarios:
                parts = [scale * part for part in parts]
                weighted = [min(part, rulebook.aggregation.gain_weight * part) for part in parts]
                row = keys | extra | {"scenario": scenario}
                for currency, part, counted in zip(("EUR", "USD"), parts, weighted, strict=True):
                    changes = {plain: part, f"{plain}_weighted": counted}
                    self.add(f"{measure}_by_currency", **row, currency=currency, **changes)
                losses[scenario] = -sum(weighted) / tier1
                changes = {plain: sum(parts), f"{plain}_weighted": sum(weighted)}
                self.add(measure, **row, risk_indicator=losses[scenario], **changes)
        if threshold := rulebook.threshold if measure == "eve" else rulebook.nii_threshold:
            worst = max(losses, key=losses.get)
            result = {"worst_scenario": worst, "risk_indicator": losses[worst], "is_outlier": losses[worst] > threshold}
            self.add("outlier_tests", **keys, measure=measure, capital=tier1, threshold=threshold, **result)

    def open(self):
        declared = stored_tables()
        for name, rows in self.rows.items():
            columns, frame = declared[name].stored_columns, pd.DataFrame(rows)
            for column in columns:
                if column.name not in frame and not column.nullable:
                    frame[column.name] = FILLERS[column.kind]
            table = Table(name, "", columns, ()).to_arrow(frame)
            write_deltalake(self.folder / "warehouse" / name, table, mode="overwrite")
        (self.folder / "irrbb.yml").write_text("warehouse: warehouse")
        return open_results(self.folder / "irrbb.yml")

    def report(self, as_of=None):
        return write_report(*self.open(), as_of, self.folder / "out")


class Page(HTMLParser):
    """`text` and `rows` are by section id; what comes before the first section is under `top`."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text, self.rows = set(), set(), {"top": ""}, {}
        self._section, self._tag, self.headline = "top", None, ""
        self.feed(html if isinstance(html, str) else html.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self._tag = self._tag if tag == "a" else tag
        self.tags.add(tag)
        self.links |= {value for name, value in attributes if name in ("href", "src", "xlink:href")}
        if tag == "section":
            self._section = dict(attributes)["id"]
            self.text[self._section], self.rows[self._section] = "", []
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag in ("td", "th"):
            self.rows[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._tag = None

    def handle_data(self, data):
        if self._tag in ("td", "th"):
            self.rows[self._section][-1][-1] += data
        self.headline += data if self._tag == "h1" else ""
        self.text[self._section] += data if self._tag != "style" else ""


def sheet(report, name):
    """The heading's text, and each row as a dict by column header."""
    rows = list(openpyxl.load_workbook(report.workbook)[name].values)
    heading = " ".join(row[0] or "" for row in rows[:5])
    return heading, [dict(zip(rows[5], row, strict=True)) for row in rows[6:]]


def everything_in(report):
    with zipfile.ZipFile(report.workbook) as book:
        return report.page.read_text("utf-8") + "".join(book.read(name).decode() for name in book.namelist())
