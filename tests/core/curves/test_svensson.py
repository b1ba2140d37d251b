import numpy as np
import pytest
from scipy.integrate import quad

from irrbb_core.curves.svensson import svensson_rates
from irrbb_core.errors import InputError


def test_a_zero_rate_is_the_mean_of_the_forward_rates():
    def forward(t):  # Svensson's definition of the instantaneous forward rate
        return 1.2 + (2.1 - 4 * t / 1.5) * np.exp(-t / 1.5) + 6 * t / 11 * np.exp(-t / 11)

    tenors = np.array([1 / 365, 0.25, 5, 30])
    rates = svensson_rates(np.array([[1.2, 2.1, -4, 6]]), np.array([[1.5, 11]]), tenors)
    np.testing.assert_allclose(rates[0], [quad(forward, 0, t)[0] / t for t in tenors], rtol=1e-10)


def test_tau_must_be_positive():
    with pytest.raises(InputError, match="positive"):
        svensson_rates(np.ones((1, 4)), np.array([[0.0, 1]]), np.ones(1))
