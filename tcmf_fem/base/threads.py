"""Settings of the whole process, made safe for several threads that solve at once."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
from threadpoolctl import ThreadpoolController


class SharedSetting:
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
_blas_limit = SharedSetting(lambda: _controller.limit(limits=1, user_api="blas"))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on one thread: on matrices as small as ours, two threads take twice as long."""
    with _blas_limit.held():
        yield
