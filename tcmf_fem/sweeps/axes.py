"""The values along one axis of a sweep, as users write them."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import InputError
from ..base.typed import number_or_text, refuse_comma
from ..physics.units import magnitude

MAX_CASES = 1_000_000

#: The unit in which a range of quantities is spaced.
_UNITS = {"sigma": "e/nm^2", "bjerrum": "nm", "temperature": "K", "z0": "nm"}
_UNITS |= dict.fromkeys(limits.LENGTHS, "nm") | {"hamaker": "zJ"}
_UNITS |= dict.fromkeys(["concentration", "salt"], "mmol/L")


def known_keys(table: Mapping[Any, Any], known: Collection[str], where: str = "") -> dict[str, Any]:
    """``table`` with its keys in lower case; any but the ``known`` is refused with the nearest."""
    found = {}
    for typed, value in table.items():
        key = str(typed).strip().lower().replace("-", "_").replace("ξ", "xi").replace("σ", "sigma")
        if key not in known:
            stems = [name for name in known if key.startswith(name)]
            (nearest,) = difflib.get_close_matches(key, stems or known, 1, cutoff=0)
            raise InputError(
                f"unknown key {typed!r}{where}; did you mean {nearest!r}? "
                f"The keys are {', '.join(known)}"
            )
        if key in found:
            raise InputError(f"{key} is given twice{where}")
        found[key] = value
    return found


def entries(name: str, value: Any) -> list[Any]:
    """Single values and checked ranges, before any range is expanded."""
    if hasattr(value, "units"):  # Pint's quantities, one or an array
        value = [f"{x} {value.units:D}" for x in np.ravel(value.magnitude)]
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    found = [_entry(name, x) for x in (value if many else [value])]
    if not found:
        raise InputError(f"{name} is an empty list")
    return found


def length(axis: list[Any]) -> int:
    return sum(x["count"] if isinstance(x, dict) else 1 for x in axis)


def expand(name: str, axis: list[Any]) -> list[Any]:
    """Every value once, in the order given."""
    parts = (_spread(name, x) if isinstance(x, dict) else [x] for x in axis)
    return list(dict.fromkeys(x for part in parts for x in part))


def rounded(x: float) -> float:
    """So that 10 from a range is the 10 from a list, and its result is reused."""
    return float(f"{x:.12g}")


def _entry(name: str, value: Any) -> Any:
    if not isinstance(value, Mapping):
        return single(name, value)
    given = known_keys(value, ("start", "stop", "count", "scale"), f" in the range of {name}")
    if missing := {"start", "stop", "count"} - set(given):
        raise InputError(f"the range of {name} needs {' and '.join(sorted(missing))}")
    scale = str(given.get("scale", "linear")).lower()
    if scale not in ("linear", "log"):
        raise InputError(f'the scale of {name} must be "linear" or "log"; got {scale!r}')
    count = limits.integer(f"the count of {name}", single(name, given["count"]), 2, MAX_CASES)
    ends = {end: single(name, given[end]) for end in ("start", "stop")}
    return ends | {"count": count, "scale": scale}


def single(name: str, value: Any) -> float | str:
    """A number, even in quotes, or else a quantity as text."""
    if hasattr(value, "units"):
        return f"{value.magnitude} {value.units:D}"
    refuse_comma(name, value)
    if name == "permittivity_ratio" and value in (math.inf, "inf"):
        return "inf"
    value = number_or_text(value) if isinstance(value, str) else value
    try:
        if not isinstance(value, bool) and math.isfinite(x := float(value)):
            return x
    except (TypeError, ValueError, OverflowError):
        if isinstance(value, str):
            return value
    raise InputError(f"{name} must hold finite numbers or ranges; got {value!r}")


def _spread(name: str, given: dict[str, Any]) -> list[Any]:
    ends, unit = [given["start"], given["stop"]], None
    if any(isinstance(x, str) for x in ends):
        if not (unit := _UNITS.get(name)):
            raise InputError(f"the range of {name} must start and stop at numbers; got {ends}")
        ends = [magnitude(name, x, unit, f'"1 {unit}"') for x in ends]
    if given["scale"] == "log" and ends[0] * ends[1] <= 0:
        raise InputError(f"the log range of {name} cannot reach 0; add that as [0, {{...}}]")
    space = np.geomspace if given["scale"] == "log" else np.linspace
    values = [rounded(x) for x in space(ends[0], ends[1], given["count"])]
    return [f"{x} {unit}" for x in values] if unit else values
