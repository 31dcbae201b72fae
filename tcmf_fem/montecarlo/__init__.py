"""Monte Carlo simulation of the true many-ion system. The solver never imports it."""
