"""Reading back whatever was stored."""

from pathlib import Path
from typing import Any

from .atomic import PathName
from .profiles import load_profile


def load(path: PathName) -> Any:
    """Read a saved profile or macroion, or the folder of a sweep.

    Raises:
        FileFormatError: The file is damaged, foreign, or from a newer version.
        OSError: It cannot be opened.
    """
    if Path(path).is_dir():
        from ..sweeps.run import load_sweep

        return load_sweep(path)
    return load_profile(path)
