"""The search for a train of events beside the primary's curve, with no model of the bodies."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.dips import Dips, Train, find_dips, find_trains
from pyroche.fitting.moons.linear_terms import LinearTerms, Terms
from pyroche.fitting.moons.rotation import Rotation
from pyroche.fitting.moons.significance import Significance, significance, with_moon_series

# The three strongest dips' falls in χ² must add up to this before any period is tried. In white
# noise they add up to about 15 in a hundred hours, and to 25 in a thousand.
_WORTH_FOLDING = 30.0
_RANKED = 4  # trains that are fitted in full


class Events(NamedTuple):
    """Trains of dips beside one rotation, the likeliest first.

    Attributes
    ----------
    terms
        The rotation's, then the likeliest train's depths, and the moon's rotation.
    score
        −2 ln(evidence) of those, but for a constant.
    """

    rotation: Rotation
    dips: list[Dips]
    trains: list[Train]
    terms: LinearTerms
    score: float

    def orbital_curve(self, values: Floats) -> Floats:
        """Return the part of some magnitudes that repeats with the orbit."""
        return np.asarray(np.sum(self.terms.solve(values).curves[-2:], axis=0))

    def significance(self, values: Floats, train: Train) -> Significance:
        """Test one of the trains."""
        return significance(self.rotation, values, train.profile, train.cycles, train.width)


def find_events(
    rotation: Rotation, values: Floats, span: tuple[float, float], least: float = _WORTH_FOLDING
) -> Events | None:
    """Return the dips that repeat with an orbital period in a range of hours, if there are dips."""
    every = find_dips(rotation.terms, values)
    if all(np.sum(dips.sigmas[dips.strongest(3)] ** 2) < least for dips in every):
        return None
    trains = find_trains(rotation.terms.nights, every, span)
    if not trains:
        return None
    fitted = [_with_train(rotation.terms, values, train) for train in trains[:_RANKED]]
    best = int(np.argmin([terms.score(values) for terms in fitted]))
    trains.insert(0, trains.pop(best))
    return Events(rotation, every, trains, fitted[best], fitted[best].score(values))


def _with_train(terms: LinearTerms, values: Floats, train: Train) -> LinearTerms:
    size = terms.rms(values)
    odd = np.rint(train.cycles) % 2
    rows = train.profile * np.array([np.ones(len(odd)), 2 * odd - 1])
    depths = Terms(rows, np.arange(2), np.array([3 * size, size / 2]) ** 2)
    return with_moon_series(terms.with_sets(depths), train.cycles / 2, size / 2).learnt(values, 3)
