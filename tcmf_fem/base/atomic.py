"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathName = str | os.PathLike[str]

PICTURES = (".png", ".pdf", ".svg")


@contextmanager
def replacing(path: PathName) -> Iterator[Path]:
    """Supply a scratch file beside ``path``, which takes its place if no error occurs."""
    target = _target(path)
    scratch = _scratch(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as error:  # its message should name the user's path, not the scratch file
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: PathName, text: str) -> None:
    """Write a whole file in UTF-8, with Unix line ends on every system."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def check_writable(path: PathName, suffixes: Collection[str] = ()) -> None:
    """Refuse a path before the work whose result it should hold. Nothing is left behind."""
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    try:
        target = _target(path)
        # Folders on the way may not exist yet. Try to write where the first would be made.
        first_to_make = next(step for step in (target, *target.parents) if step.parent.exists())
        probe = _scratch(first_to_make)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_json_name(path: PathName) -> None:
    """Refuse to store JSON under a name that promises a table or a picture."""
    if Path(path).suffix.lower() in (".csv", *PICTURES):
        raise InputError(f"save() writes JSON; for {path}, use to_csv() or plot()")


def remove_scraps(folder: Path) -> None:
    """Delete the scratch files that a killed process left. Nothing else may be writing there."""
    for scrap in folder.glob(".tcmf-*.part"):
        scrap.unlink()


def _target(path: PathName) -> Path:
    """Find the file that a path stands for.

    Renaming would replace a link or a device, so a link is followed and a device is refused.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    return target


def _scratch(target: Path) -> Path:
    """Make up an unused, hidden name in the folder of ``target``."""
    return target.with_name(f".tcmf-{secrets.token_hex(6)}.part")
