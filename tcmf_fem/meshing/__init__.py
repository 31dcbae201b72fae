"""Meshes of the half plane r ≥ 0: our own, which pygmsh makes, and those that users bring.

``grid`` and ``cells`` hold the two kinds of mesh. ``first_grid``, ``grading`` and ``triangles``
choose the sizes of cells, and ``mesher`` has Gmsh make them. ``files`` reads and writes meshes,
and ``foreign`` checks one from elsewhere.
"""
