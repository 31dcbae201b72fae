"""Settings of the whole process, made safe for several threads that solve at once."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TextIO

import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
from threadpoolctl import ThreadpoolController

from .errors import ModelWarning


class _SharedSetting:
    """A setting that the first thread to need it makes, and that the last to finish undoes."""

    def __init__(self, make: Callable[[], AbstractContextManager[object]]) -> None:
        self._make = make
        self._lock = threading.Lock()
        self._undo = ExitStack()
        self._users = 0

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._undo.enter_context(self._make())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._undo.close()


_controller = ThreadpoolController()
_blas_limit = _SharedSetting(lambda: _controller.limit(limits=1, user_api="blas"))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on one thread: on matrices as small as ours, two threads take twice as long."""
    with _blas_limit.held():
        yield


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


_diversion = _SharedSetting(_diverted_warnings)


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
