"""Which rows can be quarantined, and which others they take with them."""

from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows


def refuse_unplaced(rejected: Rows, register: Rows) -> None:
    """A row of no known bank and date counts against no limit, so it cannot be quarantined."""
    strays = rejected.join(register, ["bank_id", "as_of"], how="anti").select("source_file", "source_row", "fault")
    if rows := strays.first(3, ["source_file", "source_row"]).to_arrow().to_pylist():
        places = "\n  ".join("{source_file}, row {source_row}: {fault}".format(**row) for row in rows)
        raise InputError(f"contracts of no known bank and date cannot be quarantined:\n  {places}")


def with_whole_contracts(rows: Rows) -> Rows:
    """Rejects the rest of a rejected row's contract too: one leg, or part of a schedule, is another position."""
    keys = ["bank_id", "as_of", "contract_id"]
    reason = "'another of its cash flows is rejected'" if "date" in rows.columns else "'its other leg is rejected'"
    rejected = rows.where("fault IS NOT NULL").select(*keys, other=reason)
    joined = rows.join(rejected.distinct(), keys, how="left")
    return joined.assign(fault="coalesce(fault, other)").drop("other")
