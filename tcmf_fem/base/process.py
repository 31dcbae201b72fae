"""Undoing what a C library does to the process that loads it."""

import ctypes
import locale
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def preserved(*variables: str) -> Iterator[None]:
    """Restore the signal handlers, the locale, the stack limit and these environment variables.

    Python's ``signal`` and ``os.environ`` see none of what C changes, and ``signal`` works in
    the main thread only, so this asks the C library.
    """
    language = locale.setlocale(locale.LC_ALL)
    if sys.platform == "win32":
        try:
            yield
        finally:
            locale.setlocale(locale.LC_ALL, language)
        return
    import resource

    libc = ctypes.CDLL(None)
    libc.getenv.restype = ctypes.c_char_p
    values = {name: libc.getenv(name.encode()) for name in variables}
    stack = resource.getrlimit(resource.RLIMIT_STACK)
    # Opaque, and larger than a struct sigaction is anywhere.
    actions = {int(k): ctypes.create_string_buffer(512) for k in signal.valid_signals() if k < 32}
    for number, action in actions.items():
        libc.sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in actions.items():
            now = ctypes.create_string_buffer(512)
            libc.sigaction(number, None, now)
            if now.raw[:8] != action.raw[:8]:  # the handler; setting one may drop a pending signal
                libc.sigaction(number, action, None)
        locale.setlocale(locale.LC_ALL, language)
        resource.setrlimit(resource.RLIMIT_STACK, stack)
        for name, value in values.items():
            if value is None:
                os.unsetenv(name)
            else:
                os.putenv(name, value)
