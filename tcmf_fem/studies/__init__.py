"""Results that take many solves: collapse, macroions, convergence, series and comparisons."""
