"""Reading back whatever was stored."""

from typing import Any

from .atomic import PathName
from .profiles import load_profile


def load(path: PathName) -> Any:
    """Read a profile that :meth:`Profile.save` or ``tcmf profile`` wrote.

    Raises:
        FileFormatError: The file is damaged, foreign, or from a newer version.
        OSError: It cannot be opened.
    """
    return load_profile(path)
