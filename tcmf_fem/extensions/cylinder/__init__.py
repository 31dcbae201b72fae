"""The three-dimensional solve of a test charge beside a cylinder.

The coordinates are x along the cylinder's axis, the angle φ about it, and the height z above the
surface, so that ρ = R + z is the distance from the axis. The charge is at (0, 0, z₀). Two mirror
planes pass through it, so only the quarter x ≥ 0, 0 ≤ φ ≤ π is meshed. Every array has the
indices [x, φ, z].

The ions fill the heights from 0 to ``top``, the edge of the cell model, and κ² = 2n is twice their
undisturbed density. The mesh goes on into the rod, and out to a boundary far beyond the ions.
Read in this order:

    charge               the test charge, and the analytic part of its potential
    space, grid          the shape functions, and the lines between which they are polynomials
    quadrature           the Gauss points among the ions
    energy, linear       what u minimises, and the linear systems of Newton's method
    level, potential     one solve with its errors, and the fields that it leaves
    solve, solution      the adaptive loop, and what a user gets of it
    field, cells         the fields in the user's coordinates, and on hexahedra for ParaView
"""
