"""A wall's law: its charge σ for the mean potential ψ at the counterions' closest approach.

    fixed charge          σ
    constant regulation   σ = σ∞ - C_I (ψ - ψ∞),    C_I = C_D (1 - p)/p
    acid or basic sites   σ = ±Γ/(1 + exp(±[ψ₀e/kT - (pK - pH) ln 10])),    ψ₀ = ψ + σ/C_S

σ∞ and ψ∞ belong to the wall alone, and C_D = dσ/dψ is that of Poisson-Boltzmann (PB) theory at σ∞.
That is the constant regulation approximation of J. Phys. Chem. B 108, 19467.
The upper sign is that of a base. Γ is the sites' density, and C_S the Stern layer's capacitance.
"""

import math
from dataclasses import asdict, dataclass, replace

from scipy import constants
from scipy.optimize import brentq
from scipy.special import expit

from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem, signed_mv, signed_sigma, thermal_mv


@dataclass(frozen=True)
class IsolatedWall:
    """What one closure finds for a wall that is alone in the electrolyte."""

    closure: str
    sigma: float
    potential: float
    sigma_error: float = 0.0
    potential_error: float = 0.0
    capacitance: float = 0.0  #: C_D, in e/nm² per mV; only constant regulation needs it
    #: By this factor correlations amplify an error of a regulated wall's law.
    gain: float = 1.0


@dataclass(frozen=True)
class Surface:
    """One wall, with the values of its keywords. One of the first three says what charges it."""

    sigma: float | None = None  #: in e/nm²
    potential: float | None = None  #: in mV, at the shear plane
    sites: float | None = None  #: per nm²
    shear_plane: float | None = None  #: in nm
    pk: float | None = None
    ph: float | None = None
    site_kind: str | None = None
    stern: float | None = None  #: in F/m²
    regulation: float | None = None
    alone: IsolatedWall | None = None  #: in the closure that is used, once that has been solved
    alone_in_pb: IsolatedWall | None = None

    @property
    def has_law(self) -> bool:
        """Tell whether the wall has anything but a given, fixed charge."""
        return self.sigma is None or self.regulation not in (None, 1)

    @property
    def settled(self) -> bool:
        """Tell whether the wall's charge, alone, is given or has been found."""
        return self.alone is not None or not self.has_law

    @property
    def sign(self) -> int:
        """Return the sign of the charge that the keywords imply."""
        if self.sites is not None:
            return 1 if self.site_kind == "base" else -1
        return -1 if (self.sigma or self.potential or 0) < 0 else 1

    @property
    def charge_error(self) -> float:
        """Return the error of σ∞."""
        return self.alone.sigma_error if self.alone else 0.0

    def charge_at(self, potential: float, kt_mv: float) -> tuple[float, float]:
        """Return σ at this ψ, and the wall's capacitance -dσ/dψ. ``kt_mv`` is kT/e."""
        if self.sites is not None:
            return self._charge_of_sites(self.sites, potential, kt_mv)
        if self.alone is None:
            assert self.sigma is not None
            return self.sigma, 0.0
        # A fixed potential takes a tiny p, which keeps C_I finite and moves ψ by round-off.
        p = 1.0 if self.regulation is None else max(self.regulation, 1e-14)
        capacitance = self.alone.capacitance * (1 - p) / p
        return self.alone.sigma - capacitance * (potential - self.alone.potential), capacitance

    def _charge_of_sites(self, sites: float, potential: float, kt_mv: float) -> tuple[float, float]:
        """Solve the law of mass action for the fraction f of charged sites.

        With t = ln[f/(1 - f)], it reads t = drive - penalty · f. The penalty is the energy, in kT,
        of crossing the Stern layer when all sites are charged.
        """
        assert self.pk is not None and self.ph is not None
        drive = self.sign * (math.log(10) * (self.pk - self.ph) - potential / kt_mv)
        t = drive
        penalty = 0.0
        if self.stern is not None:
            coulomb_per_m2 = sites * constants.e / constants.nano**2
            penalty = coulomb_per_m2 / self.stern / (kt_mv * constants.milli)
            low = drive - penalty - 1
            t = brentq(lambda t: t - drive + penalty * expit(t), low, drive + 1, xtol=1e-14)
        slope = expit(t) * expit(-t)  # df/dt
        return self.sign * sites * expit(t), sites * slope / (1 + penalty * slope) / kt_mv

    def shifted(self) -> "Surface":
        """Move σ∞ and ψ∞ by their errors, both in the direction that raises the charge."""
        assert self.alone
        alone = self.alone
        sigma = alone.sigma + alone.gain * alone.sigma_error
        potential = alone.potential + alone.gain * alone.potential_error
        return replace(self, alone=replace(alone, sigma=sigma, potential=potential))

    def in_pb(self) -> "Surface":
        """Return the same wall as PB theory sees it."""
        return replace(self, alone=self.alone_in_pb)

    # In reduced units, the first wall has the charge 1 and a negative potential.

    def reduced_charge(self, units: PhysicalSystem) -> float:
        """Return σ∞ in reduced units, or a stand-in until it has been found."""
        sigma = self.alone.sigma if self.alone else self.sigma
        return 1.0 if sigma is None else sigma / signed_sigma(units)

    def reduced_law(self, units: PhysicalSystem, potential: float) -> tuple[float, float]:
        """Return the reduced charge s at the reduced potential φ, and ds/dφ."""
        sigma, capacitance = self.charge_at(potential * signed_mv(units), thermal_mv(units))
        return sigma / signed_sigma(units), capacitance * units.potential_mv / units.sigma_e_per_nm2

    def to_dict(self) -> Document:
        """Collect the fields that have a value, ready for JSON."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def from_dict(cls, stored: Document) -> "Surface":
        """Rebuild what :meth:`to_dict` gave."""
        values = dict(stored)
        for name in ("alone", "alone_in_pb"):
            if name in values:
                values[name] = IsolatedWall(**values[name])
        return cls(**values)
