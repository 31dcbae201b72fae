"""Results that take many solves: convergence studies, the collapse, macroions and series."""
