"""What goes to MLflow: counts of all fits, and the figures and a plot of a few."""

import io
import json
import re
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from irrbb_core.deposits.rates import PARAMETERS
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_BACKTESTS, DEPOSIT_MODELS, DEPOSIT_PATHS
from irrbb_jobs.tables.schema import Table

_KEYS = DEPOSIT_MODELS.key_names
_CHOSEN = Table("chosen", "", DEPOSIT_MODELS.keys, (), stored=False)
_METRICS = ("core_share", "sigma", *PARAMETERS, "r_squared", "cointegration_p", "error_correction_p")
_PANELS = {
    "Volume and run-off": ("volume", "trend", "minimum_probable", "remaining_core"),
    "Rates, %": ("rate", "market_rate"),
    "Pass-through, % by month": ("pass_through_up", "pass_through_down"),
}


def log_fits(ctx: Context, settings: DepositSettings, tables: Mapping[Table, Rows]) -> None:
    models = tables[DEPOSIT_MODELS]
    counts = list(models.aggregate(["segment", "status"], fits="count(*)").to_pandas().itertuples(index=False))
    statuses: Counter[str] = Counter()
    for _, status, count in counts:
        statuses[status] += count
    for status in ("ok", "warning", "failed"):
        ctx.metric(f"fits_{status}", statuses[status])
    if len(ctx.banks) == len(ctx.setup.register):
        for name in sorted({entry.segment for entry in settings.segments} - {segment for segment, _, _ in counts}):
            ctx.warn(f"deposits.segments names {name}, but no input has such a segment")
    if not counts or not settings.logged_segments:
        return
    chosen = models.first(settings.logged_segments, ["as_of", "balance", *_KEYS], ["as_of", "balance"]).to_arrow()
    keys = ctx.create(_CHOSEN, chosen.to_pandas())
    paths, backtests = (
        tables[table].join(keys, _KEYS, how="semi").to_pandas().sort_values(table.key_names)
        for table in (DEPOSIT_PATHS, DEPOSIT_BACKTESTS)
    )
    for model in chosen.to_pylist():
        name = "/".join(re.sub(r"[/\\]", "_", str(model[key])) for key in _KEYS[:2])
        name += "/" + re.sub(r"[/\\]", "_", "_".join(model[key] for key in _KEYS[2:]))
        for metric in _METRICS:
            if model[metric] is not None:
                ctx.metric(f"{name}/{metric}", model[metric])
        tests = _rows_of(backtests, model).drop(columns=_KEYS)
        record = {
            "settings": settings.of_segment(model["bank_id"], model["segment"]).model_dump(),
            "fit": model,
            "backtests": json.loads(tests.to_json(orient="records")),
        }
        ctx.artifact(f"{name}.json", json.dumps(record, indent=1, default=str).encode())
        ctx.artifact(f"{name}.png", _plot(model, _rows_of(paths, model)))


def _rows_of(rows: pd.DataFrame, model: dict) -> pd.DataFrame:
    return rows[(rows[_KEYS] == [model[key] for key in _KEYS]).all(axis=1)]


def _plot(model: dict, path: pd.DataFrame) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 3.8))
    figure.subplots_adjust(left=0.06, right=0.98, top=0.82, bottom=0.14)
    title = f"{model['bank_id']}, {model['segment']}, {model['as_of']}: {model['status']} {model['reasons'] or ''}"
    figure.suptitle(title, parse_math=False)
    for axes, (heading, columns) in zip(figure.subplots(1, len(_PANELS)), _PANELS.items(), strict=True):
        axes.set_title(heading)
        by_step = heading.endswith("month")
        rows = path[path["step"].between(0, 24)] if by_step else path
        for column in columns:
            if len(known := rows.dropna(subset=column)):
                values = known[column] * (100 if "%" in heading else 1)
                axes.plot(known["step" if by_step else "month"], values, label=column.replace("_", " "))
        axes.tick_params(axis="x", labelrotation=0 if by_step else 45)
        if axes.lines:
            axes.legend(frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=80)
    return image.getvalue()
