"""Find how a file writes numbers and dates, from the cells that can be read only one way."""

from collections import Counter
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import OpenFile
from irrbb_jobs.inputs.readers.dates import order_shown
from irrbb_jobs.inputs.readers.numbers import Numerals, matches
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, InputSpec
from irrbb_jobs.inputs.readers.values import Notation, is_text

# So many cells of a kind nearly always show the decimal mark. Cells that disagree later are faults.
_FIRST_LOOK = 5_000


@dataclass
class _Evidence:
    marks: Counter[str]
    orders: Counter[str | None]
    doubtful_comma: bool = False

    def see_numbers(self, text: pa.Array, are_rates: bool) -> None:
        for part in (text[:_FIRST_LOOK], text[_FIRST_LOOK:]):
            numerals = Numerals.of(part)
            for mark in ".,":
                # No rate is a thousand percent, so there the mark in 1.234 is decimal.
                self.marks[mark] += int((numerals.proves(mark) | (numerals.doubtful(mark) & are_rates)).sum())
            self.doubtful_comma |= bool(numerals.doubtful(",").any())
            if self.mark:
                break

    @property
    def mark(self) -> str | None:
        return max(".,", key=self.marks.__getitem__) if self.marks.total() else None

    @property
    def first(self) -> str | None:
        return max(("day", "month"), key=self.orders.__getitem__) if self.orders["day"] + self.orders["month"] else None


def survey(file: OpenFile, spec: InputSpec, source: Source) -> Notation:
    """Read on until the file has shown its decimal mark and its order of day and month, if it needs them."""
    kinds = {field.name: field.kind for field in (*spec.fields, *file.layout.extras)}
    by_position: dict[int, str] = {at: kinds[name] for name, at in file.layout.positions.items()}
    seen = _Evidence(Counter(), Counter())
    if wide := file.layout.wide:
        by_position |= dict.fromkeys(file.layout.melted, kinds[wide.value])
        if kinds[wide.name] in DATE_KINDS:
            seen.orders.update(map(order_shown, file.layout.melted.values()))
    # A column of `where` may hold dates. Its other cells show no order.
    by_position = dict.fromkeys(file.layout.filters.values(), "date") | by_position
    placeholders = pa.array(source.missing, pa.string())
    for cells in (cells for piece in file.pieces for cells in piece()):
        for kind in sorted(set(by_position.values())):
            texts = [cells.columns[at] for at, its in by_position.items() if its == kind and is_text(cells.columns[at])]
            if texts and kind in DATE_KINDS and not source.date_format:
                distinct = pc.unique(pa.concat_arrays(texts)).drop_null()
                seen.orders.update(map(order_shown, distinct.filter(~matches(distinct, r"^\d{4}-")).to_pylist()))
            elif texts and kind in NUMERIC_KINDS and not source.decimal:
                text = pa.concat_arrays(texts)
                text = text.filter(pc.invert(pc.is_in(text, placeholders))) if source.missing else text
                seen.see_numbers(text, kind in ("rate", "quote") and source.rate_unit != "bp")
        mark_known = source.decimal or seen.mark or (file.point_by_default and not seen.doubtful_comma)
        if mark_known and (seen.first or not seen.orders["either"]):
            break
    if mark := source.decimal or seen.mark:
        return Notation(mark, "", seen.first, file.epoch)
    return Notation(".", "," if file.point_by_default else ".,", seen.first, file.epoch)
