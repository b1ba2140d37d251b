"""The paper's market figures, in its units: euro par yields from 4 January 1999 to 30 September 2003."""

from importlib.resources import files

import pandas as pd

FACTORS = ["level", "slope", "curvature"]
# The paper's second factor flattens the curve, and ours steepens it. Both lift the ends with the third.
TABLE_3 = pd.DataFrame(
    {"Eigenvalue": [15.18, 4.58, 1.07], "Difference": [10.60, 3.51, 0.66], "Share, %": [69, 21, 5]}, FACTORS
).assign(**{"Cumulative, %": [69.0, 89.8, 94.7]})
TABLE_5 = pd.DataFrame(
    {
        "mean": [0.0, 0.0, 0.0],
        "volatility": [3.896, 2.140, 1.035],
        "minimum": [-13.132, -27.274, -6.933],
        "maximum": [15.172, 15.722, 6.889],
        "skewness": [0.382, -2.384, -0.407],
        "kurtosis": [4.140, 36.930, 10.346],
        "shapiro_wilk_p": [0.0, 0.0, 0.0],
        "arch_lm": [0.594, 0.004, 0.011],
        "arch_lm_p": [0.440, 0.951, 0.915],
        "dickey_fuller": [-33.72, -27.18, -32.88],
    },
    FACTORS,
)


def by_tenor(table: str) -> pd.DataFrame:
    """Table 1, 2A, 4, 6, 10 or 12, as tenors in years × figures."""
    with (files(__package__) / "tenors.csv").open(encoding="utf-8") as file:
        rows = pd.read_csv(file, dtype={"table": str}, index_col=["table", "figure"]).loc[table]
    return rows.T.rename(index=float).rename_axis(columns=None)
