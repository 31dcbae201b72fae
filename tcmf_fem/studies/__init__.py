"""Results that take many solves: collapse, macroions, convergence and sweeps."""
