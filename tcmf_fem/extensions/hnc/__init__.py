"""The anisotropic hypernetted chain (HNC) for ions of any charge and size at flat walls.

The theory is that of Kjellander and Marčelja, J. Chem. Phys. 82, 2122 (1985), and docs/method.md
has its equations. Two ions of charges q₁ and q₂, in units of the counterions', repel by
u = Ξ q₁q₂/R at the distance R. The number density is ρ = n/(2πΞ). The pair function is g = 1 + h,
c is the direct correlation function, γ = h - c, and μ is an ion's excess chemical potential.

A function of two ions depends on their heights and on their lateral distance r. A *node* is one
species at one of the heights that are solved for. Read in this order:

    panels, hankel       the nodes in z, and the grid in r with its Fourier transform
    resolution           how fine both are
    pairs                how functions of two nodes are stored
    bulk                 the reservoir, whose pair functions are the reference near a wall
    interaction, images  the analytic parts of each pair: all that needs no iteration
    averaging            how the sharp ones among those are put on the nodes
    equations            one iteration
    iteration, solver    the search for its fixed point
    solution, excess     what is read from that: the pair functions, and each species' μ(z)
    refinement, density  finer solves until the tolerance is met, and the errors that they show
    closure, neighbours  the closure "hnc" of a profile, and the ions around a fixed one
    flat_hnc             the closure "flat-hnc", which takes a plate's μ to a sphere or a cylinder
"""
