"""The parts of a pressure curve, from the pressures at a few separations to the force curve.

- ``pressure`` solves the slits, ``pressure_curve`` is the result, and ``printing`` its summary.
- ``span`` says where a curve is solved, in which variables it is smooth, and where it has kinks.
- ``interpolant`` gives the pressure between the solved separations, and ``tails`` beyond them.
- ``free_energy`` integrates both, and asks for more separations where the integral needs them.
- ``landmarks`` finds the equilibrium, the well and the barrier.
- ``mean_field`` and ``van_der_waals`` give the curves that stand beside ours.
- ``solves`` holds what was solved, and makes the table's columns from all of the above.
"""
