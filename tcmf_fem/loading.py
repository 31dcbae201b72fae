"""Reading back whatever was stored."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .base.atomic import PathName
from .base.errors import FileFormatError
from .base.provenance import Document
from .extensions.forces.pressure_curve import restore_curve
from .extensions.montecarlo.simulation import restore_simulation
from .output.documents import kind_of, read_document
from .profiles.profile import restore_profile
from .solving.restore import restore_solution
from .solving.solution import Solution
from .studies.macroion import restore_macroion
from .sweeps.run import load_sweep


def load(path: PathName) -> Any:
    """Read a saved profile, solution, pressure curve, macroion or simulation, or a sweep's folder.

    Raises:
        FileFormatError: The file is damaged, foreign, or from a newer version.
        OSError: It cannot be opened.
    """
    if Path(path).is_dir():
        return load_sweep(path)
    stored = read_document(path, *READERS)
    restore = READERS[kind_of(stored)]
    try:
        return restore(stored)
    except (KeyError, TypeError, ValueError) as error:
        raise FileFormatError(f"{path} is damaged: {error!r}") from None


def _restore_solution(stored: Document) -> Solution:
    """Rebuild a solution. One from a profile's ``solve`` holds that profile, as its background."""
    if not stored["profile"]:
        return restore_solution(stored)
    profile = restore_profile(stored["profile"])
    solution = restore_solution(stored, profile._density.layer)
    return solution._in_profile(stored["profile"], profile._density.potential_error)


#: The function that rebuilds each kind of document.
READERS: dict[str, Callable[[Document], object]] = {
    "profile": restore_profile,
    "solution": _restore_solution,
    "pressure_curve": restore_curve,
    "macroion": restore_macroion,
    "simulation": restore_simulation,
}
