"""The weak form, its assembly by scikit-fem, Newton's method and the error estimate.

docs/method.md gives the equation and its symbols. The code also uses these words:

    κ²       2n, twice the density of the undisturbed layer; ``kappa2``
    cell     an element of the mesh
    domain   the whole meshed region, whose outer boundary stands in for infinity
    chart    the coordinates of a mesh: along the surface, and the height above it
    core     a ball around the charge that no counterion enters
    level    one solve, on one mesh with elements of one degree
    forms    the weak form in :mod:`.forms`, which scikit-fem assembles on any mesh
    kernel   the faster assembly of the same form on a grid, in :mod:`.tensor`
    panel    a part of a cell that has a Gauss rule of its own
    cut      a height above which the ions' force is also wanted, such as a slit's midplane
"""

# This records the functions of forms.py, and must do so before a program can replace one.
from . import equation as equation
