"""The paper's figures that come from public prices and curves."""

from importlib.resources import files

import numpy as np
import pandas as pd

from irrbb_core.equity.returns import FACTORS

WHOLE_PERIOD = "2005-2014"
EXPLAINED_SHARES = {"level": 0.7629, "slope": 0.1159, "curvature": 0.0821}
CORRELATIONS = pd.DataFrame(np.eye(4), FACTORS, FACTORS)
CORRELATIONS.iloc[0, 1:] = CORRELATIONS.iloc[1:, 0] = [0.2948, 0.0608, -0.0284]


def betas() -> pd.DataFrame:
    """Tables 7 and 8: a row for each period and bank. The tickers are Yahoo Finance's, not the paper's."""
    with (files(__package__) / "betas.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)
