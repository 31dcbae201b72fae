"""The comparison of a profile with measured or simulated densities."""
