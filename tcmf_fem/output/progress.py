"""A progress bar for calls that take long, in a terminal or a notebook."""

import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

#: A bar appears only after so many seconds.
DELAY = 1.0

#: This is true inside a decorated call, so that the calls which it makes draw no second bar.
_nested = ContextVar("nested", default=False)


def shows_progress(
    unit: str,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Decorate a function so that its keyword ``progress`` is a bar by default.

    A user's own callback is passed on, and False becomes None. Neither draws a bar.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            bar = _Bar(unit)
            progress = keywords.get("progress")
            if progress is None and _someone_watches() and not _nested.get():
                progress = bar
            keywords["progress"] = progress or None
            token = _nested.set(True)
            try:
                return function(*args, **keywords)
            finally:
                _nested.reset(token)
                bar.close()

        return call

    return decorate


def _someone_watches() -> bool:
    """Tell whether the program runs in a notebook or a terminal, and not into a log file."""
    if "ipykernel" in sys.modules:
        return True
    return sys.stderr is not None and sys.stderr.isatty()


class _Bar:
    """A progress callback that draws nothing until the call has taken ``DELAY``."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._began = time.monotonic()
        self._drawn: tqdm | None = None

    def __call__(self, done: int, planned: int) -> None:
        if time.monotonic() - self._began < DELAY:
            return
        if self._drawn is None:
            from tqdm import tqdm

            self._drawn = tqdm(total=planned, initial=done, unit=f" {self._unit}", leave=False)
        self._drawn.total = planned
        self._drawn.update(done - self._drawn.n)

    def close(self) -> None:
        """Take the bar off the screen, if it was ever drawn."""
        if self._drawn is not None:
            self._drawn.close()
