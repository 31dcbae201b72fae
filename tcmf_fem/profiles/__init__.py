"""From solves at a few heights to the density at all: heights, curve and closures."""
