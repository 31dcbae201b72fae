"""Walls whose charge follows a law, and pairs of unequal plates. docs/surfaces.md has the model.

    surface   a wall's law: its charge for its potential
    reading   the user's keywords, and what is refused
    search    the charge that a law gives to one surface alone
    settling  that search for each wall of a system, and the reduced units that follow

Between two plates the laws then act inside Poisson's equation, in ``physics/poisson.py``.
This folder works in the laboratory's units, with true signs: e/nm² for σ and mV for ψ.
"""
