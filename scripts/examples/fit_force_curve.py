"""Fit the surface charge density σ to a measured force curve, and plot both.

The data are made up: they are this package's own curve at σ = 0.12 e/nm², with 3% of noise.
To fit a real measurement, replace ``made_up_data`` by a function that reads your file.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import curve_fit

import tcmf_fem as tcmf

DIAMETER_NM = 0.425
#: The fit interpolates between whole curves at these σ, in e/nm². They must enclose the answer.
TRIAL_SIGMAS = np.geomspace(0.07, 0.2, 4)


def force(sigma: float, distances_nm: np.ndarray) -> np.ndarray:
    """Predict F/R in mN/m at these distances between the walls, with van der Waals attraction."""
    surface = tcmf.physical_system(f"{sigma} e/nm^2")
    curve = tcmf.pressure(surface, salt="10 mM", diameter=f"{DIAMETER_NM} nm", hamaker="2.2e-20 J")
    widths = [f"{distance - DIAMETER_NM} nm" for distance in distances_nm]
    return curve.table(widths)["total_force_over_radius_mn_per_m"]


def made_up_data() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return distances in nm, F/R in mN/m, and its errors."""
    distances = np.linspace(2, 16, 29)
    exact = force(0.12, distances)
    errors = 0.03 * exact
    return distances, np.random.default_rng(1).normal(exact, errors), errors


distances, measured, errors = made_up_data()

# F/R is smooth in ln σ, so four curves serve for every step of the fit.
trials = [force(sigma, distances) for sigma in TRIAL_SIGMAS]
spline = CubicSpline(np.log(TRIAL_SIGMAS), trials)


def model(_distances: np.ndarray, sigma: float) -> np.ndarray:
    """Interpolate F/R at the measured distances."""
    return spline(np.log(sigma))


bounds = TRIAL_SIGMAS[0], TRIAL_SIGMAS[-1]
best, covariance = curve_fit(
    model, distances, measured, sigma=errors, absolute_sigma=True, bounds=bounds
)
sigma, sigma_error = best[0], np.sqrt(covariance[0, 0])
print(f"sigma = {sigma:.4f} +/- {sigma_error:.4f} e/nm^2")

figure, axes = plt.subplots(layout="constrained")
axes.errorbar(distances, measured, errors, fmt="o", mfc="w", label="made-up data")
axes.plot(distances, model(distances, sigma), label=f"HNC, σ = {sigma:.3f} e/nm²")
axes.set(xlabel="distance between the walls (nm)", ylabel="F/R (mN/m)", yscale="log")
axes.set_title("Crossed cylinders in 10 mM of 1:1 salt")
axes.legend()
figure.savefig("fit.png", dpi=160)
