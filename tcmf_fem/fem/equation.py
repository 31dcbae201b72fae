"""Which equation is being solved: the one that we released, or a changed one.

The equation changes if forms.py is edited, if a running program replaces one of its functions,
or if a term is added. A result then records a digest of the change, so that it is never taken
for a result of another equation.
"""

import ast
import hashlib
import types
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from skfem import BilinearForm, Functional, LinearForm

from . import forms, probes
from .terms import Term

STANDARD = "standard"
#: The digest of the code in the forms.py that the tensor kernel equals. Renew it only with the
#: kernel.
KERNEL_CODE = "7e0add8a04315534"
#: Releases up to 0.3 took the digest of the whole text of forms.py. Theirs had this one.
RELEASED_TEXT = "559b1c4a05f9bd73"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _WithoutDocstrings(ast.NodeTransformer):
    """Removes every statement that is only a string."""

    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node


def code_digest(source: str) -> str:
    """Digest Python source without its comments, its docstrings and its layout."""
    return _digest(ast.unparse(_WithoutDocstrings().visit(ast.parse(source))))


def _functions() -> dict[str, object]:
    """Collect the functions that the module of forms holds at this moment."""
    functions = {}
    for name, value in vars(forms).items():
        if isinstance(value, BilinearForm | Functional | LinearForm):
            functions[name] = value.form
        elif callable(value):
            functions[name] = value
    return functions


#: forms.py as it was imported: its text, the digest of its code, and its functions.
_TEXT = Path(forms.__file__).read_text("utf-8")
_CODE = code_digest(_TEXT)
_LOADED = _functions()


def patched() -> bool:
    """Say whether a function of the forms was replaced after import, in this process alone."""
    return _functions() != _LOADED


def fingerprint(term: Term | None = None) -> str:
    """Return ``STANDARD``, or a digest of the changed forms and of the term.

    The digest covers their code, the values that this code refers to, and what they return at
    fixed probe points. The last also tells apart objects whose contents Python does not show,
    such as two splines.
    """
    if term is None and _CODE == KERNEL_CODE and not patched():
        return STANDARD
    pieces = [_CODE, _changes(term)]
    if _CODE != KERNEL_CODE or patched():
        pieces.append(probes.signature(forms).hex())
    if term is not None:
        pieces.append(probes.signature(term).hex())
    return _digest("".join(pieces))


def released_fingerprint(term: Term | None = None) -> str:
    """Return the digest that releases up to 0.3 recorded for these forms and this term."""
    text = RELEASED_TEXT if _CODE == KERNEL_CODE else _digest(_TEXT)
    if term is not None or patched():
        return _digest(text + _changes(term))
    return STANDARD if text == RELEASED_TEXT else text


def matches(stored: str, term: Term | None = None) -> bool:
    """Say whether a digest, stored by any release, is that of these forms with this term."""
    return stored in (fingerprint(term), released_fingerprint(term))


def _changes(term: Term | None) -> str:
    """Describe the replaced functions and the term. Stored digests rest on this exact text."""
    replaced = _functions() if patched() else None
    added = vars(term) if term else None
    return "".join(_described([replaced, added], set()))


def _described(value: object, seen: set[int]) -> Iterator[str]:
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
        yield getattr(value, "__name__", "")
    else:
        seen.add(id(value))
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
