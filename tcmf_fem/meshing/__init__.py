"""Meshes of the half plane r ≥ 0: our own, which pygmsh makes, and those that users bring.

``grid`` and ``cells`` hold the two kinds of mesh. ``first_grid``, ``grading`` and ``triangles``
choose the sizes of cells from the problem's ``lengths``. ``mesher`` and ``rectangles`` have Gmsh
make them. ``files`` reads and writes meshes, and ``foreign`` checks one from elsewhere.

A mesh is made in the coordinates of the system's *chart*, and they are always called r and z here.
Around a sphere they are really the arc along the surface and the height above it. A problem's
*planes* are the heights that cells must not straddle, since a coefficient jumps there.
"""
