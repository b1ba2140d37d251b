import pandas as pd
import pytest

from tests.shared_data import real_data


@pytest.fixture(scope="session")
def ecb_market():
    """The monthly mean of the ECB's three-month zero rate."""
    ecb = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"), usecols=["date", "3M"], parse_dates=["date"])
    return ecb.groupby(ecb["date"].dt.to_period("M"))["3M"].mean() / 100
