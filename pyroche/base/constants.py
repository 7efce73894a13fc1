"""Physical constants (CODATA 2018, IAU 2012), and the link between spin and density."""

import math

GRAVITATIONAL_CONSTANT = 6.67430e-11  # m³ kg⁻¹ s⁻²
UNIT_SPHERE_VOLUME = 4 * math.pi / 3
ONE_SIGMA = (0.1587, 0.8413)  # the quantiles that bound a 68 % interval


def density_from_period(omega2: float, period: float) -> float:
    """Return the density in kg/m³ at which a period in hours gives this ω²/(Gρ)."""
    return (2 * math.pi / (3600 * period)) ** 2 / (GRAVITATIONAL_CONSTANT * omega2)


def period_from_density(omega2: float, density: float) -> float:
    """Return the period in hours at which a density in kg/m³ gives this ω²/(Gρ)."""
    return 2 * math.pi / math.sqrt(GRAVITATIONAL_CONSTANT * density * omega2) / 3600
