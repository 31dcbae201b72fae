"""One of several parts of a sweep, which separate processes compute into one folder."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..base.errors import InputError
from .case import Case
from .tasks import work_for


class Part(NamedTuple):
    """The part K of N, with K from 1."""

    number: int
    parts: int

    @classmethod
    def read(cls, given: object) -> "Part":
        """Read "K/N", or the pair (K, N)."""
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f'part must be K/N with K from 1 to N, as in "1/8"; got {given!r}')
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"

    def rows(self, cases: Sequence[Case]) -> list[int]:
        """List this part's rows. Work is dealt out in turn, and cases that share it stay together.

        That depends on the plan alone, so all parts agree whenever they start.
        """
        turns: dict[str, int] = {}
        rows = []
        for row, case in enumerate(cases):
            turn = turns.setdefault(work_for(case).name, len(turns))
            if turn % self.parts + 1 == self.number:
                rows.append(row)
        return rows
