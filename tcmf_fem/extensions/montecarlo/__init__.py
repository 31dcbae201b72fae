"""Monte Carlo simulation of the true many-ion system. The solver never imports it.

``run`` drives the Metropolis ``chain``, whose periodic pair potentials come from ``periodic``.
``blocks`` turns its samples into averages with errors, and ``simulation`` is the result.
"""
