"""A progress bar for calls that take long, in a terminal or a notebook."""

import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

#: Seconds before a bar appears.
DELAY = 1.0

_inside = ContextVar("inside", default=False)


def shows_progress(unit: str) -> Callable[[Function], Function]:
    """Supply a bar where ``progress`` is None. False, or any callback, draws none."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*args: Any, progress: Any = None, **options: Any) -> Any:
            watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            bar = _Bar(unit) if progress is None and watched and not _inside.get() else None
            token = _inside.set(True)
            try:
                return function(*args, progress=bar or progress or None, **options)
            finally:
                _inside.reset(token)
                if bar and bar.drawn is not None:
                    bar.drawn.close()

        return cast(Function, call)

    return decorate


class _Bar:
    def __init__(self, unit: str) -> None:
        self._unit, self._began = unit, time.monotonic()
        self.drawn: Any = None

    def __call__(self, done: int, planned: int) -> None:
        if time.monotonic() - self._began < DELAY:
            return
        if self.drawn is None:
            from tqdm import tqdm

            self.drawn = tqdm(total=planned, initial=done, unit=f" {self._unit}", leave=False)
        self.drawn.total = planned
        self.drawn.update(done - self.drawn.n)
