"""Undoing what a C library, such as Gmsh, does to the process that loads it.

Python's ``signal`` and ``os.environ`` see none of what C code changes, and ``signal`` works in the
main thread only. So these functions ask the C library itself.
"""

import ctypes
import locale
import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

#: That structure begins with a pointer to the signal's handler.
_HANDLER = slice(ctypes.sizeof(ctypes.c_void_p))


@contextmanager
def preserved(*variables: str) -> Iterator[None]:
    """Restore the signal handlers, the locale, the stack limit and these environment variables."""
    with ExitStack() as on_exit:
        on_exit.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        if sys.platform != "win32":
            on_exit.enter_context(_preserved_stack_limit())
            libc = ctypes.CDLL(None)
            on_exit.enter_context(_preserved_environment(libc, variables))
            on_exit.enter_context(_preserved_signals(libc))
        yield


@contextmanager
def _preserved_stack_limit() -> Iterator[None]:
    """Restore the limit of the stack's size, if it changed and the system lets us."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        if resource.getrlimit(resource.RLIMIT_STACK) != before:
            # macOS can refuse even the limit that it reported (CPython issue 142317).
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_STACK, before)


@contextmanager
def _preserved_environment(libc: ctypes.CDLL, names: Iterable[str]) -> Iterator[None]:
    """Restore the values that child processes get for these environment variables."""
    libc.getenv.restype = ctypes.c_char_p
    values = {name: libc.getenv(name.encode()) for name in names}
    try:
        yield
    finally:
        for name, value in values.items():
            if value is None:
                os.unsetenv(name)
            else:
                os.putenv(name, value)


@contextmanager
def _preserved_signals(libc: ctypes.CDLL) -> Iterator[None]:
    """Restore the handlers that changed. Setting the others too could drop a pending signal."""

    def current_action(number: int) -> ctypes.Array[ctypes.c_char]:
        action = ctypes.create_string_buffer(512)  # more than any struct sigaction takes
        libc.sigaction(number, None, action)
        return action

    # Those from 32 on are real-time signals, some of which the C library keeps for itself.
    numbers = [int(number) for number in signal.valid_signals() if number < 32]
    actions = {number: current_action(number) for number in numbers}
    try:
        yield
    finally:
        for number, action in actions.items():
            if current_action(number).raw[_HANDLER] != action.raw[_HANDLER]:
                libc.sigaction(number, action, None)
