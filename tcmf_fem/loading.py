"""Reading back whatever was stored."""

from pathlib import Path
from typing import Any

from .base.atomic import PathName
from .base.errors import FileFormatError
from .output.documents import kind_of, read_document


def load(path: PathName) -> Any:
    """Read a saved profile, solution, macroion or simulation, or the folder of a sweep.

    Raises:
        FileFormatError: The file is damaged, foreign, or from a newer version.
        OSError: It cannot be opened.
    """
    if Path(path).is_dir():
        from .sweeps.run import load_sweep

        return load_sweep(path)
    from .montecarlo.simulation import restore_simulation
    from .profiles.profile import restore_profile
    from .solving.solution import restore_solution
    from .studies.macroion import restore_macroion

    def solution(stored: dict[str, Any]) -> Any:
        if not stored["profile"]:
            return restore_solution(stored)
        profile = restore_profile(stored["profile"])
        return restore_solution(stored, profile._density.layer, profile._as_background())

    kinds: dict[str, Any] = {
        "profile": restore_profile,
        "macroion": restore_macroion,
        "solution": solution,
        "simulation": restore_simulation,
    }
    stored = read_document(path, *kinds)
    try:
        return kinds[kind_of(stored)](stored)
    except (KeyError, TypeError, ValueError) as error:
        raise FileFormatError(f"{path} is damaged: {error!r}") from None
