"""A plate whose charge has a pattern: stripes, or a square lattice of sites (docs/pattern.md).

``plate``     the system, and the range of patterns that it takes
``cosines``   series of cosines over the plane
``layer``     the mean field in three dimensions, for a given excess chemical potential μ
``rings``     that layer averaged over rings, which is the background of one test charge
``charges``   test charges at a grid of places and heights, and ``excess`` the μ between them
``stages``    the iteration and the refinement of a profile, and ``errors`` what that leaves
``closure``   the three closures, as ``density_profile`` sees them
``density``   the mean over the plane, as the functions of height that every profile has
``profile``   what a profile gains: the local density, ``export`` to ParaView, and its ``figure``
``box``       whole periods in the box of a simulation
"""
