"""Every panel regression that the config asks for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd

from irrbb_core.equity.panel import NotIdentifiedError, regress, two_year_averages
from irrbb_core.equity.returns import FACTORS

# A year that a listing or the sample barely touches would otherwise weigh as much as a full one.
_LEAST_DAYS = 60


def regression_rows(
    yearly: pd.DataFrame,
    characteristics: pd.DataFrame,
    models: Mapping[str, Sequence[str]],
    periods: Sequence[tuple[int, int]],
) -> tuple[pd.DataFrame | None, list[str]]:
    """The rows of `equity_regressions`, and a warning for each reason that some could not be estimated."""
    yearly = yearly[yearly["days"] >= _LEAST_DAYS]
    samples = {"all": yearly} | {
        f"{first}-{last}": yearly[yearly["year"].between(first, last)] for first, last in periods
    }
    frames, failed = [], defaultdict(list)
    for model, regressors in models.items():
        bases = {"same_year": characteristics, "two_year_average": two_year_averages(characteristics, regressors)}
        for (period, sample), (basis, known), factor in product(samples.items(), bases.items(), FACTORS[1:]):
            try:
                result = vars(regress(sample[sample["factor"] == factor], known, regressors)).copy()
            except NotIdentifiedError as error:
                failed[str(error)].append(f"{model}/{period}/{basis}")
                continue
            frames.append(
                result.pop("coefficients").assign(model=model, period=period, basis=basis, factor=factor, **result)
            )
    warnings = [f"no panel regression for {', '.join(dict.fromkeys(cases))}. {why}" for why, cases in failed.items()]
    return pd.concat(frames) if frames else None, warnings
