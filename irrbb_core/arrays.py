"""Array types and seeded random streams shared by every subject."""

import hashlib

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[np.datetime64]


def stream(seed: int, *keys: object) -> np.random.Generator:
    """A generator that depends on the seed and the keys' text alone, so on no other work in the run."""
    digest = hashlib.sha256("\x1f".join(map(str, (seed, *keys))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "big"))
