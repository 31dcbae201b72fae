"""The paper's formulas, and exact results beside them, without finite elements.

Heights are in Gouy-Chapman lengths and energies in kT. Each function takes a
scalar or an array of heights z ≥ 0.

Names such as ``npb`` are the paper's labels of its equations, which docs/paper.md lists.
The constant c₀ is that of the test-charge model's far density, n → c₀/(1 + z)².
"""

from .modified import ModifiedMeanField, modified_mean_field
from .slit import pressure_first_order, pressure_pb, pressure_sc
from .strong import f_hole, f_sc, f_sheet, free_energy_sheet, n_sc, n_wigner
from .weak import N1, f1, f_pb, g, n1, n1_one_loop, n_pb

__all__ = [
    "N1",
    "ModifiedMeanField",
    "f1",
    "f_hole",
    "f_pb",
    "f_sc",
    "f_sheet",
    "free_energy_sheet",
    "g",
    "modified_mean_field",
    "n1",
    "n1_one_loop",
    "n_pb",
    "n_sc",
    "n_wigner",
    "pressure_first_order",
    "pressure_pb",
    "pressure_sc",
]
