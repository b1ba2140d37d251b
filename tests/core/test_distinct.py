"""pandas is the reference."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.distinct import factorized, first_rows, numbered_groups


@pytest.mark.parametrize("count", [0, 7, 5000])
def test_cells_and_groups_are_numbered_as_by_pandas(count):
    random = np.random.default_rng(count)
    # Two objects hold the same text, and two kinds of cell are empty.
    texts = np.array(["loan", "".join(["lo", "an"]), "bond", None, np.nan], dtype=object)
    rows = pd.DataFrame({name: random.choice(texts, 2 * count)[::2] for name in "ab"})
    rows = rows.assign(same="x", empty=None, flag=random.random(count) < 0.5, ids=np.arange(count).astype(str))
    for name in rows:
        for ours, theirs in zip(factorized(rows[name].to_numpy()), pd.factorize(rows[name].to_numpy()), strict=True):
            np.testing.assert_array_equal(ours, theirs)
    keys = ["a", "same", "empty", "flag", "b"]
    groups = numbered_groups(rows, keys)
    np.testing.assert_array_equal(groups, rows.groupby(keys, sort=False, dropna=False).ngroup())
    np.testing.assert_array_equal(first_rows(groups), np.unique(groups, return_index=True)[1])
