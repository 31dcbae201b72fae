"""What the package raises and warns about."""

import math
from typing import Any


class TCMFError(Exception):
    """Base class of every error that this package raises on purpose."""


class InputError(TCMFError, ValueError):
    """An argument is malformed or outside its allowed range."""


class FileFormatError(TCMFError, ValueError):
    """A file is damaged, foreign, or written by a newer version."""


class ConvergenceError(TCMFError, RuntimeError):
    """A calculation missed its tolerance.

    ``reached`` is the tightest ``tol`` that it did meet, or infinity if it never got as far as an
    error estimate. If :func:`pressure` raised it, ``curve`` is the :class:`PressureCurve` as far as
    that was solved, with its true errors. Otherwise, or if nothing was solved, ``curve`` is None.
    """

    # The curve is typed as Any, because this layer lies below its class and cannot import it.
    def __init__(self, message: str, reached: float = math.inf, *, curve: Any = None) -> None:
        super().__init__(message)
        self.reached = reached
        self.curve = curve


class MesherWarning(UserWarning):
    """Gmsh cannot be used, so the same grid is built without it."""


class CouplingWarning(UserWarning):
    """A macroion's counterions are not weakly coupled, as its theory assumes."""


class SweepWarning(UserWarning):
    """Cases of a sweep failed, or it is waiting for workers."""


class SamplingWarning(UserWarning):
    """A simulation was too short for its error bars to hold."""


class DataWarning(UserWarning):
    """Rows of a user's data were moved or left out, or a unit was in doubt."""


class ModelWarning(UserWarning):
    """A system lies outside the range in which its model is known to hold."""
