"""The JSON envelope of every stored result: its kind, its format version and a checksum."""

import hashlib
import json
from pathlib import Path

from ..base.atomic import PathName, write_text
from ..base.errors import FileFormatError
from ..base.provenance import Document

#: Version 2 adds the closure and the system. A file without them is of the paper's plate.
#: Version 3 adds the equation's digest, the HNC closure, and walls and ions for every geometry.
#: Version 4 adds saved pressure curves, cylinders, and the correlations of monovalent co-ions.
#: Version 5 adds walls with a law, unequal and patterned plates, and a user's own background.
FORMAT_VERSION = 5
#: The largest solution that fits in memory is stored in far less.
MOST_BYTES = 500_000_000
_PREFIX = "tcmf_fem."


def write_document(path: PathName, kind: str, content: Document) -> None:
    """Write the content as JSON, with its kind, the format version and a checksum."""
    document = {"format": _PREFIX + kind, "format_version": FORMAT_VERSION} | content
    document["sha256"] = checksum(document)
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def read_document(path: PathName, *kinds: str) -> Document:
    """Read a file from :func:`write_document`, if it is whole and of one of these kinds.

    An editor may have saved it again in any Unicode encoding.
    """
    expected = f"a {kinds[0] if len(kinds) == 1 else 'result'} saved by tcmf_fem"
    if Path(path).stat().st_size > MOST_BYTES:
        raise FileFormatError(f"{path} is too large to be {expected}")
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise FileFormatError(f"{path} is damaged, or is not a JSON file: {error}") from None

    formats = [_PREFIX + kind for kind in kinds]
    if not isinstance(document, dict) or document.get("format") not in formats:
        raise FileFormatError(f"{path} is not {expected}")
    check_version(path, document.get("format_version"))
    stored_checksum = document.pop("sha256", None)
    if stored_checksum != checksum(document):
        raise FileFormatError(f"{path} is damaged or was edited: its checksum does not match")
    return document


def kind_of(document: Document) -> str:
    """Return the kind that a document was written with, such as "profile"."""
    return document["format"].removeprefix(_PREFIX)


def check_version(path: PathName, version: object) -> None:
    """Refuse a file whose format is newer than this package can read."""
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise FileFormatError(
            f"{path} has format version {version}, and this tcmf_fem reads up to "
            f"{FORMAT_VERSION}; upgrade tcmf_fem"
        )


def checksum(content: object) -> str:
    """Hash the values alone, so that layout, the order of keys and 1 for 1.0 do not matter."""
    values = json.loads(json.dumps(content), parse_int=float)
    text = json.dumps(values, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
