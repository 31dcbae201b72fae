"""What commands show on the terminal."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..physics.physical import PhysicalSystem


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def print_rows(rows: Iterable[Sequence[str]]) -> None:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def print_system(system: PhysicalSystem | None) -> None:
    if system:
        print(
            f"sigma = {system.sigma_e_per_nm2:.6g} e/nm^2, valence {system.valence}, "
            f"Bjerrum length {system.bjerrum_nm:.6g} nm: mu = {system.gouy_chapman_nm:.6g} nm, "
            f"and n = 1 is {system.density_mol_per_l:.6g} mol/L"
        )


def print_written(paths: Iterable[object]) -> None:
    print("Wrote", ", ".join(map(str, paths)))


def measured(value: float, error: float) -> str:
    """A value to the first digit of its error, and the error rounded up to cover the rounding."""
    if math.isnan(value):
        return "undefined"
    if error == 0:
        return f"{value:.15g}"
    last = math.floor(math.log10(error))
    digits = min(max(math.floor(math.log10(abs(value) or error)) - last + 1, 1), 16)
    shown = f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")
    covered = math.ceil((error + abs(float(shown) - value)) / 10**last) * 10**last
    return f"{shown} +/- {covered:.{1 if covered > 10.5 * 10**last else 0}e}"


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that draws a bar on standard error, if that is a terminal."""
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", disable=None, leave=False, delay=0.3) as bar:

        def advance(done: int, planned: int) -> None:
            bar.total = planned
            bar.update(done - bar.n)

        yield advance
