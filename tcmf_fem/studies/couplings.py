"""Profiles of the paper's problem at several couplings, for the studies that compare them."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..base import limits
from ..base.errors import InputError
from ..base.limits import Progress
from ..profiles.profile import Profile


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


def profiles_at(
    couplings: Sequence[float], profile_at: Callable[[float], Profile], progress: Progress | None
) -> dict[float, Profile]:
    """Make the profile at each coupling, and report how many are done."""
    profiles: dict[float, Profile] = {}
    for xi in couplings:
        if progress:
            progress(len(profiles), len(couplings))
        profiles[xi] = profile_at(xi)
    return profiles
