import pytest

from irrbb_core.arrays import stream
from irrbb_core.equity.betas import betas
from irrbb_core.equity.fit import fit
from tests.core.equity import real


@pytest.mark.parametrize(("bank", "level"), [("DBK.DE", 0.0591), ("SAN.MC", 0.0634)])
def test_mean_level_beta_is_near_table_7(bank, level):
    returns = real.returns(bank)
    result = fit(returns.values, "skew_t", stream(1, bank))
    assert result.converged
    assert betas(returns, result.thinned).single[:, :, 1].mean() == pytest.approx(level, abs=0.015)
