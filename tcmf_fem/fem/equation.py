"""Which equation is being solved: the one that we released, or a changed one."""

import hashlib
import types
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from skfem import BilinearForm, Functional, LinearForm

from . import forms
from .terms import Term

STANDARD = "standard"
#: The digest of the forms.py that the tensor kernel equals. Renew it only with the kernel.
RELEASED = "559b1c4a05f9bd73"
_FORMS = BilinearForm, Functional, LinearForm


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _functions() -> dict[str, Any]:
    found = {name: x for name, x in vars(forms).items() if callable(x)}
    return {name: x.form if isinstance(x, _FORMS) else x for name, x in found.items()}


SOURCE, _LOADED = _digest(Path(forms.__file__).read_text("utf-8")), _functions()


def patched() -> bool:
    """Whether this process has replaced part of the forms, which other processes cannot see."""
    return _functions() != _LOADED


def fingerprint(term: Term | None = None) -> str:
    """``STANDARD``, or a digest of the forms, the term, and the values that they refer to."""
    if term is None and not patched():
        return STANDARD if SOURCE == RELEASED else SOURCE
    parts = [_functions() if patched() else None, term and vars(term)]
    return _digest(SOURCE + "".join(_described(parts, set())))


def _described(value: Any, seen: set[int]) -> Iterator[str]:
    parts: Any = ()
    if isinstance(value, np.ndarray):
        yield value.tobytes().hex()
    elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield repr(value)
    elif isinstance(value, list | tuple | dict):
        parts = value.items() if isinstance(value, dict) else value
    elif isinstance(value, types.CodeType):
        parts = value.co_code, value.co_consts, value.co_names
    elif id(value) in seen or isinstance(value, types.ModuleType | type):
        yield getattr(value, "__name__", "")
    else:
        seen.add(id(value))
        if isinstance(value, types.FunctionType):
            used = [value.__globals__.get(name) for name in value.__code__.co_names]
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = value.__code__, value.__defaults__, used, enclosed
        elif isinstance(value, partial):
            parts = value.func, value.args, value.keywords
        else:
            parts = [getattr(value, "__name__", None), dict(getattr(value, "__dict__", {}))]
    for part in parts:
        yield from _described(part, seen)
