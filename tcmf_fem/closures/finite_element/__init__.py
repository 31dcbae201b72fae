"""The two closures that solve one test charge at each height, by finite elements.

``closures`` is the place to start. It puts these parts together:

    far_ends      how the layer ends: at a cell's boundary, a midplane, a reservoir, or not at all
    shape         the force's analytic parts, its size, and where it has its detail
    norms         what ``tol`` bounds, and the errors of ΔF and ln n that go with that
    solvers       one test charge at one height, beside a plate, a sphere or a cylinder
    solves        test charges at many heights, on one core or several
    heights       the choice of the heights
    fixed_point   the self-consistent closure's iteration (with ``own_layer``)
    curve         the force between the heights (with ``spline`` and ``height_map``)
    density       the density and its errors

They share these terms:

    hole          the region that a test charge clears of counterions
    μ, ΔF         both are the test charge's excess chemical potential; Δf is its slope in z
    accuracy      the tolerance of one solve, which is tighter than the profile's ``tol``
    error weight  what ``tol`` or an accuracy multiplies to give the absolute error that is allowed
    gain          the factor by which the self-consistent iteration can amplify an error
"""
