"""Closed forms. Heights are in Gouy-Chapman lengths, forces in kT per that length."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import coordinate, unwrap


def n_pb(z: ArrayLike) -> Any:
    """The Poisson-Boltzmann density 1/(1 + z)² (the paper's ``npb``)."""
    return unwrap((1 / (1 + coordinate("z", z))) ** 2)


def f_pb(z: ArrayLike) -> Any:
    """The Poisson-Boltzmann force 2/(1 + z)."""
    return unwrap(2 / (1 + coordinate("z", z)))


def n_sc(z: ArrayLike) -> Any:
    """The strong-coupling density exp(-z) (``nsc``)."""
    return unwrap(np.exp(-coordinate("z", z)))
