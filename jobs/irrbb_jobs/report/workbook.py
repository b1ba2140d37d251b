"""The Excel workbook. Figures are written as numbers and names as strings, never as formulas."""

import io
from functools import cache, partial
from typing import Any

import xlsxwriter

from irrbb_jobs.report import record
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.form_results import Missing
from irrbb_jobs.report.forms import Form, Forms, Line

_EXCEL_ROWS = 1_048_576
_HEADER_ROW = 5
_WIDTHS = {"Bank": 14, "Name": 30, "Scenario": 16, "Item": 34, "Row": 7, "Currency": 11, "Unit": 7, "Note": 90}
_FIGURES, _DATE = {"": "#,##0.00", "ratio": "0.00%", "bp": "0"}, "yyyy-mm-dd"


def render_workbook(facts: Facts) -> bytes:
    forms = Forms(facts).all()
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        writer = _Writer(book, facts)
        for form in forms:
            writer.form(form)
        writer.about(has_forms=bool(forms))
    return file.getvalue()


class _Writer:
    def __init__(self, book: Any, facts: Facts) -> None:
        self._book, self._facts = book, facts
        self._style = cache(lambda **style: book.add_format(style))
        self._names = facts.banks["name"].dropna().to_dict()
        self._units = facts.banks["reporting_currency"].map(facts.unit).to_dict()
        self._faults = record.integrity(facts)

    def form(self, form: Form) -> None:
        """One block of rows a bank, under a filter. A form too long for Excel goes on in another sheet."""
        lines, room = list(form.lines), _EXCEL_ROWS - _HEADER_ROW - 1
        for part, first in enumerate(range(0, len(lines), room), 1):
            own = lines[first : first + room]
            sheet = self._start(form, form.sheet if part == 1 else f"{form.sheet} ({part})", len(own))
            for at, line in enumerate(own):
                self._line(sheet, _HEADER_ROW + 1 + at, line, starts_bank=line.bank != own[at - 1].bank)

    def _line(self, sheet: Any, row: int, line: Line, starts_bank: bool) -> None:
        style = partial(self._style, top=int(starts_bank), bold=line.is_total)
        plain, figure = style(), style(num_format=_FIGURES[line.unit])
        texts = [line.bank, self._names.get(line.bank, ""), *line.labels]
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text, plain)
        for column, value in enumerate(line.values, len(texts)):
            if isinstance(value, Missing):
                sheet.write_blank(row, column, None, style(bg_color="#EEF1F4"))
            else:
                sheet.write_number(row, column, value + 0.0, figure)  # adding zero turns -0.0 into 0.0
        column = len(texts) + len(line.values)
        sheet.write_string(row, column, line.unit or self._units.get(line.bank, ""), plain)
        for at, date in enumerate((self._facts.as_of, line.previous_date), column + 1):
            if date:
                sheet.write_datetime(row, at, date, style(num_format=_DATE))
        if reasons := dict.fromkeys(value.reason for value in line.values if isinstance(value, Missing)):
            sheet.write_string(row, column + 3, "; ".join(reasons), plain)

    def _start(self, form: Form, name: str, rows: int) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.write_string(0, 0, form.title, self._style(bold=True, font_size=14, font_color="#14324F"))
        alarm = self._style(bold=True, font_color="#B3261E")
        sheet.write_string(1, 0, form.sign)
        sheet.write_string(2, 0, form.rulebook, alarm if form.rulebook.startswith("NOT") else None)
        if cautions := [*([f"{self._facts.synthetic}."] if self._facts.synthetic else []), *self._faults]:
            sheet.write_string(3, 0, " ".join(cautions), alarm)
        scale = "in the unit that their row names" if self._facts.amount_unit else "at the scale of the input files"
        sheet.write_string(4, 0, f"Amounts are {scale}.")
        headers = ["Bank", "Name", *form.labels, *form.values, "Unit", "Current date", "Previous date", "Note"]
        for column, header in enumerate(headers):
            sheet.set_column(column, column, _WIDTHS.get(header, 19))
            sheet.write_string(
                _HEADER_ROW, column, header, self._style(bold=True, font_color="white", bg_color="#14324F")
            )
        sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + rows, len(headers) - 1)
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(_HEADER_ROW)
        return sheet

    def about(self, has_forms: bool) -> None:
        facts, runs = self._facts, record.runs_behind(self._facts)[::-1]
        notes = [
            facts.synthetic,
            *self._faults,
            "" if has_forms else "There is no outlier test at this date, so there are no templates.",
            "A grey cell is one that cannot be filled; the row's note says why.",
            "The previous date is each bank's own previous reporting date, which need not be a year earlier.",
            "Base values leave out options. Every currency is listed, material or not.",
            "These are working papers, not a filing: check the layout against the current taxonomy.",
        ]
        inputs = record.input_versions(facts, runs)
        rows = [
            *(("Note", note) for note in notes if note),
            *(("Run", run["run_id"], run["status"], run["mlflow_run_id"] or "") for run in runs),
            *(("Input", name, source, version, run) for run, name, source, version in inputs),
        ]
        sheet = self._book.add_worksheet("About")
        sheet.set_column(1, 2, 28)
        sheet.set_column(3, 4, 68)
        for row, texts in enumerate(rows):
            for column, text in enumerate(texts):
                sheet.write_string(row, column, text, self._style(bold=not column))
