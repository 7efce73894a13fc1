"""Whether dips are mutual events, or only a moon's rotation, a tumble, trends or a poor night."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.dips import redness
from pyroche.fitting.moons.linear_terms import LinearTerms, series
from pyroche.fitting.moons.rotation import Rotation

# χ² with one degree of freedom. Under normal noise the first is passed once in 10⁴ searches of 10⁶
# periods, phases and widths. The second is three sigma, and asks for a third event.
_DETECTION, _CONFIRMATION = 42.0, 9.0

# Magnitudes. What a series misses of a larger curve is neither small nor normally distributed, so
# the noise is taken to grow with the amplitude from here on. Few primaries are above it.
ROUND_PRIMARY = 0.25

MOON_ORDER = 4
# The most that a rotating body's other harmonics are expected to be, over its second.
_OTHER_HARMONICS = 0.25


class Significance(NamedTuple):
    """The falls in χ² that events give, over the noise's own variance at their time scale.

    The first is that of all the events, and the second that of all but the two strongest.
    """

    whole: float
    rest: float

    def passes(self, share: float = 1.0) -> bool:
        """Return whether the events count as found, or reach a share of what that needs."""
        return self.whole > share * _DETECTION and self.rest > share * _CONFIRMATION


def with_moon_series(terms: LinearTerms, turns: Floats, size: float) -> LinearTerms:
    """Add a locked moon's rotation, at the turns of its orbit, with a first guess at its RMS."""
    return terms.with_sets(series(turns, np.full(MOON_ORDER, size)))


def significance(
    rotation: Rotation, values: Floats, profile: Floats, cycles: Floats, width: float
) -> Significance:
    """Test events with a profile in magnitudes, against any smooth curve with the same period.

    `cycles` count the events, two to an orbit, and `width` is their length in days.
    """
    terms = with_moon_series(rotation.terms, cycles / 2, rotation.terms.rms(values))
    terms = terms.learnt(values - _fit(terms, values, profile)[0] * profile)
    variances, moon = terms.variances.copy(), slice(-2 - MOON_ORDER, -2)
    variances[moon] = np.maximum(variances[moon], _OTHER_HARMONICS**2 * variances[moon][1])
    terms = terms.with_variances(variances)
    depth, gain = _fit(terms, values, profile)
    if depth <= 0:
        return Significance(0.0, 0.0)
    noise = redness(terms, values - depth * profile, width)
    noise *= max(rotation.amplitude / ROUND_PRIMARY, 1) ** 2

    events = np.unique(np.rint(cycles) + 1e6 * _season_of(terms), return_inverse=True)[1]
    signals = np.bincount(events, profile * terms.weights * terms.solve(values).residuals)
    strongest = profile * np.isin(events, np.argsort(signals)[-2:])
    # The two strongest keep a depth of their own, so that they lend the others nothing.
    own, others, left = terms.normalised(np.array([strongest, profile - strongest, values]))
    others -= own * (own @ others) / (own @ own + 1e-300)
    rest = max(float(others @ left), 0.0) ** 2 / (float(others @ others) + 1e-12)
    return Significance(gain / noise, rest / noise)


def _fit(terms: LinearTerms, values: Floats, profile: Floats) -> tuple[float, float]:
    """Return the profile's coefficient, and the fall in χ² that it gives."""
    row, left = terms.normalised(np.array([profile, values]))
    depth = float(row @ left / (row @ row + 1e-12))
    return depth, depth * float(row @ left)


def _season_of(terms: LinearTerms) -> Floats:
    season = np.zeros(len(terms.nights))
    for k, points in enumerate(terms.nights.geometry.seasons):
        season[points] = k
    return season
