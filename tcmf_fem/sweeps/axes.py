"""The values along one axis of a sweep, as users write them.

An axis is a value, a range, or a list of both. Its length is known before any range is expanded,
so that a sweep which is too large is refused at once.
"""

import difflib
import math
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base import limits
from ..base.errors import InputError
from ..base.typed import NUMBER, number_or_text, plain, refuse_comma
from ..inputs.keywords import KEYWORDS, Keyword, Kind
from ..inputs.units import length_nm, numbers_of, unit_of
from ..physics.catalogue import keyword_number

MOST_CASES = 1_000_000

#: The keys whose values are names, which may be typed in capitals.
_NAMES = ("closure", "cells", *(name for name in KEYWORDS if KEYWORDS[name].kind is Kind.NAME))
_IN_KT = re.compile(rf"({NUMBER}) ?k_?B? ?T")

#: A number, or text such as "0.5 nm" or "hnc", which is read when a case is made of it.
Value: TypeAlias = float | str


class ValueRange(NamedTuple):
    """Values at even steps from ``start`` to ``stop``, with both ends included."""

    start: Value
    stop: Value
    points: int
    logarithmic: bool


@dataclass(frozen=True)
class SweepAxis:
    """The values of one key, with its ranges not yet expanded."""

    name: str
    entries: list[Value | ValueRange]
    ordered: bool = True  #: false if the user gave a set

    def __len__(self) -> int:
        return sum(entry.points if isinstance(entry, ValueRange) else 1 for entry in self.entries)

    def values(self) -> list[Value]:
        """List every value in the order given, with the ranges expanded."""
        values = []
        for entry in self.entries:
            if isinstance(entry, ValueRange):
                values += _expanded(self.name, entry)
            else:
                values.append(entry)
        return values


def read_axis(name: str, given: object) -> SweepAxis:
    """Read what a user gave for one key: from a file, or as Python's lists and arrays."""
    if unit := unit_of(given):  # one quantity, or an array of them
        given = [f"{number} {unit}" for number in np.ravel(numbers_of(given))]
    elif isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        given = [given]
    entries = [_read_entry(name, entry) for entry in given]
    if not entries:
        raise InputError(f"{name} is an empty list")
    if isinstance(given, set | frozenset):  # its order would differ from one process to the next
        entries.sort(key=lambda value: (isinstance(value, str), value))
        return SweepAxis(name, entries, ordered=False)
    return SweepAxis(name, entries)


def read_value(name: str, given: object) -> Value:
    """Read one value. A number in quotes becomes a number, and a quantity becomes text."""
    if unit := unit_of(given):
        return f"{numbers_of(given)} {unit}"
    refuse_comma(name, given)
    if isinstance(given, str):
        given = number_or_text(given)
        if isinstance(given, str):
            return given.strip().lower() if name in _NAMES else given
    if name == "permittivity_ratio" and given == math.inf:
        return "inf"  # a metal; JSON has no number for it
    try:
        return limits.number(name, given, -sys.float_info.max, sys.float_info.max)
    except InputError:
        raise InputError(f"{name} must hold finite numbers or ranges; got {given!r}") from None


def valid_key(typed: object, keys: Collection[str], where: str = "") -> str:
    """Spell a key as we do, or refuse it and suggest one of the ``keys`` that is like it."""
    key = str(typed).strip().lower().replace("-", "_").replace("ξ", "xi").replace("σ", "sigma")
    if key in keys:
        return key
    # One may begin the other, as "tolerance" and tol do, or "z" and z0.
    alike = [name for name in keys if key.startswith(name) or name.startswith(key)]
    nearest = difflib.get_close_matches(key, alike or keys, n=1, cutoff=0 if alike else 0.6)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    raise InputError(f"unknown key {typed!r}{where}{hint} The keys are {', '.join(keys)}")


def valid_keys(
    table: Mapping[str, object], keys: Collection[str], where: str = ""
) -> dict[str, object]:
    """Copy a table with each key spelt as we do, and refuse keys that are unknown or repeated."""
    respelt = {}
    for typed, value in table.items():
        key = valid_key(typed, keys, where)
        if key in respelt:
            raise InputError(f"{key} is given twice{where}")
        respelt[key] = value
    return respelt


def rounded(x: float) -> float:
    """Drop round-off, so that 10 from a range is the 10 from a list, and its result is reused."""
    return float(f"{x:.12g}")


def _read_entry(name: str, entry: object) -> Value | ValueRange:
    """Read a value, or a range such as {start = 1, stop = 100, count = 3, scale = "log"}."""
    if not isinstance(entry, Mapping):
        return read_value(name, entry)
    given = valid_keys(entry, ("start", "stop", "count", "scale"), f" in the range of {name}")
    if missing := {"start", "stop", "count"} - set(given):
        raise InputError(f"the range of {name} needs {' and '.join(sorted(missing))}")
    scale = str(given.get("scale", "linear")).strip().lower()
    if scale not in ("linear", "log"):
        raise InputError(f'the scale of {name} must be "linear" or "log"; got {scale!r}')
    count = read_value(name, given["count"])
    return ValueRange(
        start=read_value(name, given["start"]),
        stop=read_value(name, given["stop"]),
        points=limits.integer(f"the count of {name}", count, 2, MOST_CASES),
        logarithmic=scale == "log",
    )


def _expanded(name: str, span: ValueRange) -> list[Value]:
    """List the values of a range. They carry a unit if its ends do."""
    if isinstance(span.start, float) and isinstance(span.stop, float):
        return [*_spaced(name, span.start, span.stop, span)]
    keyword = KEYWORDS.get(name)
    if keyword is None or keyword.kind is Kind.NAME:
        raise InputError(
            f"the range of {name} must start and stop at numbers; got {[span.start, span.stop]}"
        )
    start, stop, unit = _in_one_unit(keyword, span)
    numbers = _spaced(name, start, stop, span)
    if not unit:
        return [*numbers]
    return [f"{number} {unit}" for number in numbers]


def _in_one_unit(keyword: Keyword, span: ValueRange) -> tuple[float, float, str]:
    """Return the ends of a range as numbers in the keyword's unit, and that unit.

    Ends in kT cannot be converted, since each case has its own temperature. They keep their unit.
    """
    first = _IN_KT.fullmatch(plain(str(span.start)))
    last = _IN_KT.fullmatch(plain(str(span.stop)))
    if first and last:
        return float(number_or_text(first[1])), float(number_or_text(last[1])), "kT"
    read = length_nm if keyword.kind is Kind.LENGTH else keyword_number
    return read(keyword.name, span.start), read(keyword.name, span.stop), keyword.unit


def _spaced(name: str, start: float, stop: float, span: ValueRange) -> list[float]:
    """Space the points of a range between two numbers."""
    if not math.isfinite(start - stop):
        raise InputError(f"the range of {name} must have finite ends")
    if span.logarithmic and start * stop <= 0:
        raise InputError(f"the log range of {name} cannot reach 0; add that as [0, {{...}}]")
    if span.logarithmic:
        return [rounded(x) for x in np.geomspace(start, stop, span.points)]
    numbers = np.linspace(start, stop, span.points)
    inner = numbers[1:-1]
    inner[np.abs(inner) < 1e-14 * abs(stop - start)] = 0  # round-off, in a range through zero
    return [rounded(x) for x in numbers]
