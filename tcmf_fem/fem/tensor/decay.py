"""The energy of the terms that a solution on a grid lacks, from how its last terms decay.

The basis is hierarchical. If the terms of degree p - 2, p - 1 and p have the energies e₂, e₁
and e₀, the next has about e₀ times their rate of decay. The margins were set so that no true
error exceeded its estimate in thousands of seeded solves; scripts/accuracy.py repeats that.
"""

import numpy as np

from ...base.arrays import Array

#: The next term is only the first of a series, whose rest counts for more at a high degree.
MARGIN, MARGIN_AT_DEGREE_4 = 2.6, 1.6
#: Where the terms do not decay at all, the error is taken as this many times the last one.
UNRESOLVED = 2
#: An earlier term is carried on at its own rate of decay, but at least this fast.
SLOWEST_CARRY = 0.3


def missing_energy(energies: list[Array], degree: int) -> Array:
    """From e₀, e₁ and, above degree 2, e₂. All are [direction, cell in r, cell in z]."""
    last, before = energies[:2]
    totals = [_along_lines(energy) for energy in energies]
    rate = totals[0] / totals[1]
    # Odd and even terms may decay differently, so the rate over two degrees counts too.
    mean_rate = np.sqrt(totals[0] / totals[2]).clip(max=1) if degree > 2 else 0
    margin = MARGIN_AT_DEGREE_4 if degree == 4 else MARGIN
    missing = margin * np.maximum(np.maximum(rate, mean_rate) * last, mean_rate**2 * before)
    missing = np.minimum(missing, UNRESOLVED * last)
    if degree > 3:  # the last term may vanish by chance, so also predict from those before it
        earlier_rate = (totals[1] / totals[2]).clip(max=SLOWEST_CARRY)
        missing = np.maximum(missing, earlier_rate**2 * before)
    return missing


def _along_lines(energy: Array) -> Array:
    """Summed over each column of cells for the terms in r, and over each row for those in z."""
    return np.array(np.broadcast_arrays(energy[0].sum(1)[:, None], energy[1].sum(0))) + 1e-300
