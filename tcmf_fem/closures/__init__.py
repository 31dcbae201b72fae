"""The closures: rules that find the excess chemical potential, and the density from it."""
