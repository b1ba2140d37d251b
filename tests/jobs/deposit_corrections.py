"""The deposit models as release 0.1.0 fitted and judged them, and the rows of its demo that rest on them."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from irrbb_core.deposits.checks import check_rates
from irrbb_core.deposits.cointegration import CorrectionTest, cointegration_p_value
from irrbb_jobs.jobs.deposits.measure import model_bank

# The three banks with deposit histories, the groups that hold them, and the one rulebook that applies the fits.
_BANKS, _RULEBOOK = {"B01", "B02", "B03", "NORTH", "GROUP"}, "eu_modelled"
_FITS = {"deposit_models", "deposit_paths", "deposit_backtests"}


def rests_on_a_deposit_fit(name, rows):
    if name == "warnings":
        return rows["bank_id"].isin(_BANKS) & rows["message"].str.contains("deposit segment|deposit model")
    if "bank_id" in rows and "rulebook" in rows:
        return rows["bank_id"].isin(_BANKS) & (rows["rulebook"] == _RULEBOOK)
    return np.full(len(rows), name in _FITS)


def model_bank_as_released(settings, *arguments):
    """Two stages, Engle and Granger's test, no falling trend, backtests that do not count, and no prudent core."""
    with (
        patch("irrbb_core.deposits.volumes.decline_of", lambda _: 0.0),
        patch.multiple(
            "irrbb_core.deposits.fit", decline_of=lambda _: 0.0, check_volumes=_nothing, _with_rates=_failing_together
        ),
        patch.multiple(
            "irrbb_core.deposits.rate_fit",
            error_correction_test=lambda rates, market, _: CorrectionTest(0, 0, cointegration_p_value(rates, market)),
            check_rates=_in_the_old_words,
            check_forecasts=_nothing,
            _bias=_nothing,
        ),
    ):
        return model_bank(settings.model_copy(update={"stages": 2}), *arguments)


def _nothing(*_):
    return []


def _failing_together(fit, rates, doubts, _prudent):
    return replace(fit, rates=rates, findings=fit.findings + doubts)


def _in_the_old_words(model, p_value, significance):
    old = f"not cointegrated with the market rate: Engle-Granger p = {p_value:.2f}"
    findings = check_rates(model, p_value, significance)
    return [replace(found, detail=old) if found.code == "no_cointegration" else found for found in findings]
