"""The digests that earlier releases stored for a changed equation, so that their files still match.

These rest on the code of a term, and so differ between versions of Python. Nothing here may change.
"""

import sys
import types
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from skfem import DiscreteField

from . import equation
from .equation import CODE, KERNEL_CODE, STANDARD, digest
from .probes import random
from .terms import Fields, Term, WeakForm

#: Releases up to 0.3 took the digest of the whole text of forms.py. Theirs had this one.
RELEASED_TEXT = "559b1c4a05f9bd73"


def released_fingerprint(term: Term | None = None, version: str = "0.3.0") -> str:
    """Return the digest that the release of this version recorded for these forms and this term."""
    major, minor, *_ = version.split(".")
    release = (int(major), int(minor))
    if release <= (0, 3):
        return up_to_0_3(term)
    if release == (0, 4):
        return of_0_4(term)
    return equation.fingerprint(term)


def matches(stored: str, term: Term | None = None) -> bool:
    """Say whether a digest, stored by any release, is that of these forms with this term."""
    if stored == equation.fingerprint(term):
        return True
    return any(stored == released_fingerprint(term, version) for version in ("0.3", "0.4"))


def up_to_0_3(term: Term | None) -> str:
    """Digest the text of the forms, and the code of the term."""
    text = RELEASED_TEXT if CODE == KERNEL_CODE else digest(equation.TEXT)
    if term is not None or equation.patched():
        return digest(text + _changes(term))
    return STANDARD if text == RELEASED_TEXT else text


def of_0_4(term: Term | None) -> str:
    """Digest the code of the forms and of the term, and their values at fixed points."""
    changed = equation.changed_forms(term)
    if not changed:
        return STANDARD
    return digest(CODE + _changes(term) + "".join(_signature(form) for form in changed))


def can_miss_a_change(term: Term | None) -> bool:
    """Say whether a term uses a class or a module of the user's, whose contents no digest read."""
    seen: dict[int, object] = {}
    list(_described(vars(term) if term else None, seen))
    modules = [each.__name__ for each in seen.values() if isinstance(each, types.ModuleType)]
    modules += [each.__module__ for each in seen.values() if isinstance(each, type)]
    libraries = {"numpy", "scipy", "skfem", "tcmf_fem", *sys.stdlib_module_names}
    return any(name.partition(".")[0] not in libraries for name in modules)


def _signature(form: WeakForm) -> str:
    points = 8000
    across, up = random(2, 2, 1, points)
    r = 0.01 * np.sinh(20 * across)
    z = 0.01 * np.sinh(30 * up - 12)
    c, u, w = random(0, 3, 3, 1, points)
    c = c * np.resize([1, 50], points)
    c, u, w = (DiscreteField(field[0], grad=field[1:]) for field in (c, u, w))
    names = ("epsilon", "s", "salt", "kappa2", "tau")
    coefficients = dict(zip(names, random(1, len(names), 1, points), strict=True))
    p = Fields(coefficients, r=r, z=z, d=z, height=z, x=np.array([r, z]), h=r, c=c).at(u)
    with np.errstate(all="ignore"):
        integrands = form.energy.form(p), form.residual.form(w, p), form.jacobian.form(w, w, p)
        values = np.array([np.asarray(each) / r for each in integrands], dtype=np.float32)
    return (np.nan_to_num(values) + 0).astype("<f4").tobytes().hex()


def _changes(term: Term | None) -> str:
    """Describe the replaced functions and the term. Stored digests rest on this exact text."""
    replaced = equation.functions() if equation.patched() else None
    added = vars(term) if term else None
    return "".join(_described([replaced, added], {}))


def _described(value: object, seen: dict[int, object]) -> Iterator[str]:
    """Yield pieces of text that describe a value and everything that it refers to."""
    parts: Iterable[object] = ()
    if isinstance(value, np.ndarray):
        yield value.tobytes().hex()
    elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield repr(value)
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, types.CodeType):
        parts = [value.co_code, value.co_consts, value.co_names]
    elif id(value) in seen or isinstance(value, types.ModuleType | type):
        seen[id(value)] = value
        yield getattr(value, "__name__", "")
    else:
        seen[id(value)] = value
        parts = _referred_to(value)
    for part in parts:
        yield from _described(part, seen)


def _referred_to(value: object) -> list[object]:
    """List what a function or another object is made of."""
    if isinstance(value, types.FunctionType):
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, used, enclosed]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    return [getattr(value, "__name__", None), dict(getattr(value, "__dict__", {}))]
