"""The comparison of a profile with measured or simulated densities.

tables    reading a user's table into reduced units
compare   the deviations of the theory, and of its two limits, from those densities
"""
