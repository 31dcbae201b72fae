"""The lists of couplings or heights that users give to a study."""

from collections.abc import Iterable

import numpy as np

from ..base import limits
from ..base.errors import InputError


def ascending(name: str, given: object, low: float, high: float) -> list[float]:
    """Check a user's number, or numbers, and return each once, from the least to the largest."""
    if isinstance(given, np.ndarray):
        given = given.ravel().tolist()
    values: Iterable[object] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        values = given
    numbers = sorted({limits.number(name, value, low, high) for value in values})
    if not numbers:
        raise InputError(f"give at least one {name}")
    return numbers
