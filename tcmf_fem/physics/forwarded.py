"""Attributes that systems had in an earlier release. They still work, with a warning."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import Array
from . import validity

if TYPE_CHECKING:
    from .system import System


class Forward(NamedTuple):
    """What takes the place of a released attribute, in words and as a function of the system."""

    instead: str
    value: Callable[["System"], object]


def _on_geometry(name: str) -> Forward:
    return Forward(f"geometry.{name}", lambda system: getattr(system.geometry, name))


def _results(system: "System") -> tuple[str, ...]:
    return *system.geometry.results(system.reservoir), *system.electrolyte.results


def _rim(system: "System", z0: float) -> float:
    return system.geometry.hole_radius(system.xi, z0)


def _wall_permittivity(system: "System", z: Array, distance: Array) -> Array:
    return np.minimum(system.permittivity(z), 1 + distance)


FORWARDED = {
    "bare_potential": _on_geometry("bare_potential"),
    "closed": _on_geometry("closed"),
    "doubts": Forward("warn_of_validity()", lambda system: partial(validity.doubts, system)),
    "end": _on_geometry("end"),
    "fold": _on_geometry("fold"),
    "grain": Forward("finest_scale", lambda system: system.finest_scale),
    "holds_ions": _on_geometry("holds_ions"),
    "jump": Forward("wall", lambda system: system.wall),
    "mirror": _on_geometry("mirror"),
    "nearest": Forward("least_height", lambda system: system.least_height),
    "plates": _on_geometry("plates"),
    "results": Forward("dir() of a profile", _results),
    "rim": Forward("geometry.hole_radius(xi, z0)", lambda system: partial(_rim, system)),
    "wall_permittivity": Forward(
        "permittivity(z)", lambda system: partial(_wall_permittivity, system)
    ),
}


def look_up(system: "System", name: str) -> object:
    """Return what a forwarded attribute of this system meant, and warn the code that asked."""
    forward = FORWARDED[name]
    message = f"{type(system).__name__}.{name} is deprecated; use {forward.instead}"
    warnings.warn(message, DeprecationWarning, stacklevel=3)
    return forward.value(system)
