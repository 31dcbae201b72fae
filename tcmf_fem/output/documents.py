"""The JSON envelope of every stored result: its kind, its format version and a checksum."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ..base.atomic import PathName, write_text
from ..base.errors import FileFormatError

#: Version 2 adds the closure and the system. A file without them is of the paper's plate.
#: Version 3 adds the equation's digest, the HNC closure, and walls and ions for every geometry.
#: Version 4 adds saved pressure curves, cylinders, and the correlations of monovalent co-ions.
FORMAT_VERSION = 4
#: The largest solution that fits in memory is stored in far less.
MOST_BYTES = 500_000_000
_PREFIX = "tcmf_fem."


def write_document(path: PathName, kind: str, content: dict[str, Any]) -> None:
    document = {"format": _PREFIX + kind, "format_version": FORMAT_VERSION} | content
    document["sha256"] = checksum(document)
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def read_document(path: PathName, *kinds: str) -> dict[str, Any]:
    """The content of a file from :func:`write_document`, in whichever Unicode encoding."""
    if Path(path).stat().st_size > MOST_BYTES:
        raise FileFormatError(f"{path} is too large to be a {kinds[0]} saved by tcmf_fem")
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise FileFormatError(f"{path} is damaged, or is not a JSON file: {error}") from None
    if not isinstance(document, dict) or document.get("format") not in [_PREFIX + k for k in kinds]:
        raise FileFormatError(f"{path} is not a {kinds[0]} saved by tcmf_fem")
    check_version(path, document.get("format_version"))
    if document.pop("sha256", None) != checksum(document):
        raise FileFormatError(f"{path} is damaged or was edited: its checksum does not match")
    return document


def kind_of(document: dict[str, Any]) -> str:
    return document["format"].removeprefix(_PREFIX)


def check_version(path: PathName, version: Any) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise FileFormatError(
            f"{path} has format version {version}, and this tcmf_fem reads up to "
            f"{FORMAT_VERSION}; upgrade tcmf_fem"
        )


def checksum(content: Any) -> str:
    """Of the values alone, so that layout, key order and 1 for 1.0 do not matter."""
    values = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
