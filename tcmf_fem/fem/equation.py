"""Which equation is being solved: the one that we released, or a changed one.

The equation changes if forms.py is edited, if a running program replaces one of its functions,
or if a term is added. A result then records a digest of the change, so that it is never taken
for a result of another equation.
"""

import ast
import hashlib
from pathlib import Path

from skfem import BilinearForm, Functional, LinearForm

from . import forms, probes
from .terms import Term, WeakForm

STANDARD = "standard"
#: The digest of the code in the forms.py that the tensor kernel equals. Renew it only with the
#: kernel.
KERNEL_CODE = "7e0add8a04315534"


def digest(text: str) -> str:
    """Reduce a text to 16 characters that identify it."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def code_digest(source: str) -> str:
    """Digest Python source without its comments, its docstrings and its layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return digest(ast.unparse(tree))


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def functions() -> dict[str, object]:
    """Collect the functions that the module of forms holds at this moment."""
    found = {}
    for name, value in vars(forms).items():
        if isinstance(value, BilinearForm | Functional | LinearForm):
            found[name] = value.form
        elif callable(value):
            found[name] = value
    return found


#: forms.py as it was imported: its text, the digest of its code, and its functions.
TEXT = Path(forms.__file__).read_text("utf-8")
CODE = code_digest(TEXT)
_LOADED = functions()


def patched() -> bool:
    """Say whether a function of the forms was replaced after import, in this process alone."""
    return functions() != _LOADED


def changed_forms(term: Term | None) -> list[WeakForm]:
    """List the parts of the weak form that are not ours: the forms if edited, and the term."""
    changed: list[WeakForm] = []
    if CODE != KERNEL_CODE or patched():
        changed.append(forms)
    if term is not None:
        changed.append(term)
    return changed


def fingerprint(term: Term | None = None) -> str:
    """Return ``STANDARD``, or a digest of what the edited forms and the term compute.

    It covers their values at fixed probe points, and the term's jumps. So it does not matter how
    they are written, or where they take their numbers from.
    """
    changed = changed_forms(term)
    if not changed:
        return STANDARD
    jumps = tuple(term.jumps) if term else ()
    signatures = [probes.signature(form, jumps) for form in changed]
    return digest(repr(jumps) + "".join(signatures))
