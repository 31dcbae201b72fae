"""Stored profiles. The solves are kept, and the curve through them is rebuilt on loading."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ..curve import Heights
from ..errors import FileFormatError, InputError
from ..profile import Profile, ProfileDiagnostics
from ..system import PhysicalSystem
from .atomic import PathName
from .documents import read_document, write_document


def save_profile(profile: Profile, path: PathName) -> None:
    if Path(path).suffix.lower() in (".csv", ".png", ".pdf", ".svg"):
        raise InputError(f"save() writes JSON; for {path}, use to_csv() or plot()")
    heights = {name: column.tolist() for name, column in asdict(profile.heights).items()}
    write_document(path, "profile", profile.to_dict() | {"heights": heights})


def load_profile(path: PathName) -> Profile:
    stored = read_document(path, "profile")
    try:
        return Profile(
            float(stored["xi"]),
            stored["tol"],
            Heights(**stored["heights"]),
            ProfileDiagnostics(**stored["diagnostics"]),
            stored["system"] and _system(stored["system"]),
            stored["versions"],
        )
    except (KeyError, TypeError, ValueError) as error:
        raise FileFormatError(f"{path} is damaged: {error!r}") from None


def _system(stored: dict[str, Any]) -> PhysicalSystem:
    return PhysicalSystem(*(stored[entry.name] for entry in fields(PhysicalSystem)))
