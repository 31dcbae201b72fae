"""The anisotropic hypernetted chain (HNC) for ions of any charge and size at flat walls.

Kjellander and Marčelja, J. Chem. Phys. 82, 2122 (1985). docs/method.md has the equations.
Two ions of charges q₁ and q₂, in units of the counterions', repel by u = Ξ q₁q₂/R. The number
density is ρ = n/(2πΞ).
"""
