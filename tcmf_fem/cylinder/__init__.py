"""The three-dimensional solve of a test charge beside a cylinder.

The coordinates are x along the cylinder's axis, the angle φ about it, and the height z above the
surface, so that ρ = R + z is the distance from the axis. The charge is at (0, 0, z₀). Two mirror
planes pass through it, so only the quarter x ≥ 0, 0 ≤ φ ≤ π is meshed. Every array has the
indices [x, φ, z].
"""
