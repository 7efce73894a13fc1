"""The standard photometric bands, under the names that surveys and formats give them.

Case matters: R is Cousins's band, on the Vega scale, and r is Sloan's, on the AB scale.
"""

import re
from typing import NamedTuple


class Band(NamedTuple):
    """The Sun's apparent magnitude on the band's usual scale, and ALCDEF's code if it has one."""

    sun: float
    alcdef: str = ""


# The Sun is from Willmer (2018, ApJS 236, 47). In Gaia's bands it is from Casagrande & VandenBerg
# (2018, MNRAS 479, L102), and in ATLAS's from Pan-STARRS's colours by Tonry et al. (2018).
# Each band's spellings include those of ADES and ALCDEF.
_SPELLINGS = {
    "U Uj UJ": Band(-25.97),
    "B Bj BJ": Band(-26.13, "B"),
    "V Vj VJ": Band(-26.76, "V"),
    "R Rc RC": Band(-27.15, "R"),
    "I Ic IC": Band(-27.47, "I"),
    "J": Band(-27.90, "J"),
    "H": Band(-28.25, "H"),
    "K Ks KS": Band(-28.30, "K"),
    "u u' up Su SU Lu": Band(-25.18, "SU"),
    "g g' gp Sg SG Lg zg": Band(-26.47, "SG"),
    "r r' rp Sr SR Lr zr": Band(-26.93, "SR"),
    "i i' ip Si SI Li zi": Band(-27.05, "SI"),
    "z z' zp zs Sz SZ Lz": Band(-27.07, "SZ"),
    "Pg PG": Band(-26.54, "PG"),
    "Pr PR": Band(-26.93, "PR"),
    "Pi PI": Band(-27.05, "PI"),
    "Pz PZ": Band(-27.07, "PZ"),
    "y Py PY Ly": Band(-27.07),
    "c Ac AC cyan": Band(-26.74, "AC"),
    "o Ao AO orange": Band(-26.99, "AO"),
    "G GG": Band(-26.895, "GG"),
    "BP Gb GB GBP": Band(-26.565, "GB"),
    "RP Gr GR GRP": Band(-27.385, "GR"),
}
_BANDS = {name: band for names, band in _SPELLINGS.items() for name in names.split()}
# A system's name settles the case of the letter beside it. These give the spelling above.
_SYSTEMS = {
    "johnson|cousins|bessell?|kron|2mass|gaia": "{upper}",
    "sdss|sloan|lsst|rubin|ztf|des|decam|atlas": "{lower}",
    "ps1|p1|panstarrs1?": "P{lower}",
}


def standard_band(label: str) -> Band | None:
    """Return the band that a label such as "Vj", "r'" or "SDSS_g" stands for, if it is known."""
    name = re.sub(r"(?i)[\W_]*(band|filter)$", "", label.strip()).replace("′", "'")
    if name in _BANDS:
        return _BANDS[name]
    bare = re.sub(r"[\W_]", "", name)
    for system, spelling in _SYSTEMS.items():
        letters = re.sub(f"(?i)^({system})+|({system})+$", "", bare)
        if letters != bare:
            return _BANDS.get(spelling.format(upper=letters.upper(), lower=letters.lower()))
    return _BANDS.get(bare)


def solar_magnitude(band: str) -> float | None:
    """Return the Sun's apparent magnitude in a band, or None if the band is not known."""
    known = standard_band(band)
    return None if known is None else known.sun
