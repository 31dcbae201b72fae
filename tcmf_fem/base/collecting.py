"""Collecting the model warnings of one thread, while other threads give theirs."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from .errors import ModelWarning
from .threads import SharedSetting

#: The list into which each thread collects its model warnings, by the thread's identifier.
_collecting: dict[int, list[str]] = {}


@contextmanager
def _diverted_warnings() -> Iterator[None]:
    """Send each model warning to the list of its thread, and show other warnings as usual."""
    show_as_usual = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        messages = _collecting.get(threading.get_ident())
        if messages is None or not issubclass(category, ModelWarning):
            show_as_usual(message, category, filename, lineno, file, line)
        elif str(message) not in messages:
            messages.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = show
        yield


_diversion = SharedSetting(_diverted_warnings)


@contextmanager
def model_warnings() -> Iterator[list[str]]:
    """Collect the text of each ``ModelWarning`` that this thread gives, in place of showing it.

    ``warnings.catch_warnings`` alone would mix up the warnings of the threads of a Dask worker.
    Uses of this function cannot be nested.
    """
    thread = threading.get_ident()
    _collecting[thread] = []
    try:
        with _diversion.held():
            yield _collecting[thread]
    finally:
        del _collecting[thread]
