"""Grids and triangles from pygmsh, and users' meshes."""
