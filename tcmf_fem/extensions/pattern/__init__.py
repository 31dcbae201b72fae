"""A plate whose charge has a pattern: stripes, or a square lattice of sites (docs/pattern.md).

``plate``     the system, and the range of patterns that it takes
``cosines``   series of cosines over the plane
``layer``     the mean field in three dimensions, for a given excess chemical potential μ
``rings``     that layer averaged over rings, which is the background of one test charge
``excess``    μ(x, y, z), from test charges at a grid of places and heights
``closure``   the three closures, and the refinement that gives their errors
``density``   the mean over the plane, as the functions of height that every profile has
``profile``   what a profile gains: the local density, its VTU file and its map
"""
