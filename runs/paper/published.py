"""The two earlier models of 2001 QG298, from appendix B.2 of Gnat & Sari (2010).

Each body's shape comes from its eccentricities there. The separation, "2.1 times the primary's
semi-major axis", is read as that of the centres, and the secondary's size follows from q at equal
density. The first pair then just clears, and the second overlaps, as the paper says it does.
"""

import numpy as np

from pyroche.classical import EllipsoidPair


def takahashi_ip() -> EllipsoidPair:
    """Return the pair of Takahashi & Ip (2004)."""
    return _pair(0.65, (0.61, 0.69), (0.79, 0.83))


def lacerda_jewitt() -> EllipsoidPair:
    """Return the pair of Lacerda & Jewitt (2007)."""
    return _pair(0.84, (0.69, 0.76), (0.89, 0.91))


def _pair(q: float, primary: tuple[float, float], secondary: tuple[float, float]) -> EllipsoidPair:
    first, second = (np.sqrt(1 - np.square([0, *pair])) for pair in (primary, secondary))
    first, second = first / np.cbrt(first.prod()), second * np.cbrt(q / second.prod())
    return EllipsoidPair(first, second, 2.1 * first[0])
