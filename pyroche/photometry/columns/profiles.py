"""What is known of the tables of particular surveys and programs.

A profile declares; it holds no rules. The user's options come before it, and whatever it leaves
open is settled by the usual names. Columns are named by their stems (see `names.parse`), and
several stems in one string are alternatives, in order of preference.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyroche.photometry.columns import cells, names
from pyroche.photometry.columns.brightness import MAG_LIMIT
from pyroche.photometry.columns.table import Table


class Brightness(NamedTuple):
    """A column of "mag" or "flux", and that of its errors, which may be those of `error_of`."""

    role: str
    column: str
    error: str
    error_of: str = ""


@dataclass(frozen=True)
class Profile:
    """The tables of one survey or program.

    Attributes
    ----------
    signatures
        A table is of this kind if it has all the columns of any one of these.
    mark
        If given, this pattern must also be found in the header or the comments.
    brightness
        In order of preference.
    columns
        For other roles. Rows whose `flag` is not zero are left out.
    objects
        Columns that name the object.
    time_zero, time_at, exposure
        For the time column of `columns`: the Julian date that it counts from, the moment of the
        exposure that it gives, and the exposure in seconds if all are alike.
    time_scales
        The scale of each column of times that is not in UTC.
    band, band_codes
        The band of all rows; or the names of the codes in the band column. A table with any
        other code is not of this kind.
    faintest
        Nor is one whose usual magnitude is beyond this.
    flux_unit
        Of the fluxes in `brightness`, where the table states none.
    forced
        Whether the photometry is forced, so that a negative magnitude is that of a negative flux.
    transit
        Seconds within which rows repeat a single measurement of brightness.
    verbatim
        Whether the values were checked when they were written, and no other column has a role.
    """

    name: str = ""
    signatures: tuple[str, ...] = ()
    brightness: tuple[Brightness, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    mark: str = ""
    objects: str = ""
    time_zero: float | None = None
    time_at: str | None = None
    exposure: float | None = None
    time_scales: Mapping[str, str] = field(default_factory=dict)
    band: str = ""
    band_codes: Mapping[str, str] = field(default_factory=dict)
    faintest: float = MAG_LIMIT
    flux_unit: str = ""
    forced: bool = False
    transit: float = 0.0
    verbatim: bool = False

    def time_scale(self, name: str) -> str:
        """Return the scale of a column of times, if it is not UTC."""
        return self.time_scales.get(_key(name), "")

    def declares(self, role: str, name: str) -> bool:
        """Say whether a column is one that this profile gives for a role."""
        listed = [each.column for each in self.brightness if each.role == role]
        return _key(name) in " ".join([self.columns.get(role, ""), *listed]).split()


_OWN_ROLES = ("band", "curve", "r", "delta", "alpha", "exposure")
_ZTF_BRIGHTNESS = (Brightness("mag", "magpsf cmagpsf magpsfred cmred", "sigmapsf csigmapsf"),)
_ZTF_BANDS = {"1": "g", "2": "r", "3": "i"}
_ZTF_FAINTEST = 21.5
_TESS_BRIGHTNESS = (
    Brightness("flux", "flux", "fluxerr"),
    Brightness("flux", "pdcsapflux", "pdcsapfluxerr"),
    Brightness("flux", "sapflux", "sapfluxerr"),
)
_TESS_COLUMNS = {"time": "time", "flag": "quality sapquality"}

PROFILES = (
    Profile(
        "pyroche",
        ("jd mag curve relative lighttimecorrected distancecorrected",),
        (Brightness("mag", "mag", "error"),),
        {"time": "jd"}
        | {role: role for role in _OWN_ROLES}
        | {f"{end}_{axis}": end + axis for end in ("sun", "observer") for axis in "xyz"},
        time_zero=0.0,
        verbatim=True,
    ),
    Profile(
        "astrometric reports",
        ("obstime stn", "obstime permid", "obstime provid", "obstime trksub"),
        (Brightness("mag", "mag", "rmsmag"),),
        {"time": "obstime", "band": "band", "exposure": "exp"},
        objects="permid provid trksub",
    ),
    Profile(
        "AstroImageJ",
        ("sourceamagt1", "relfluxt1", "sourceskyt1"),
        (
            Brightness("mag", "sourceamagt1", "sourceamagerrt1"),
            Brightness("flux", "relfluxt1", "relfluxerrt1"),
            Brightness("flux", "sourceskyt1", "sourceerrort1"),
        ),
        {"time": "jdutc jd"},
    ),
    Profile(
        "ATLAS",
        ("mjd ujy dujy", "mjd m dm f"),
        (Brightness("mag", "m", "dm"), Brightness("flux", "ujy", "dujy")),
        {"time": "mjd", "band": "f"},
        time_at="start",
        exposure=30.0,
        flux_unit="uJy",
        forced=True,
    ),
    Profile(
        "ATLAS's Solar System Catalog",
        ("mjdobs m dm kast", "mjdobs mjdlc m dm"),
        (Brightness("mag", "m", "dm"),),
        {"time": "mjdobs", "band": "filt", "r": "r", "delta": "delta", "alpha": "soe"},
        objects="kast",
    ),
    Profile(
        "Fink, with ATLAS's points",
        ("cjdobs cmagpsf cfid",),
        _ZTF_BRIGHTNESS,
        {"time": "cjdobs", "band": "cfid"},
        band_codes={"1": "g", "2": "r", "3": "o", "4": "c"},
    ),
    # Fink adds an ephemeris to ZTF's alerts, with predicted magnitudes and mid-exposure dates.
    Profile(
        "Fink",
        ("magpsf date dobs", "cmagpsf date dobs"),
        _ZTF_BRIGHTNESS,
        {"time": "date", "band": "fid cfid"},
        band_codes=_ZTF_BANDS,
        faintest=_ZTF_FAINTEST,
    ),
    Profile(
        "ZTF",
        ("magpsf fid", "cmagpsf cfid", "fid magzpsci", "fid diffmaglim", "fid candid"),
        _ZTF_BRIGHTNESS,
        {"time": "jd mjd cjd", "band": "fid cfid"},
        time_at="start",
        band_codes=_ZTF_BANDS,
        faintest=_ZTF_FAINTEST,
    ),
    Profile("a broker's alerts", ("magpsf", "cmagpsf"), _ZTF_BRIGHTNESS),
    Profile("ZTF's light curves", ("filtercode catflags",), columns={"flag": "catflags"}),
    Profile(
        "Pan-STARRS",
        ("obstime filterid psfflux", "obstime filterid apflux"),
        (Brightness("flux", "psfflux", "psffluxerr"), Brightness("flux", "apflux", "apfluxerr")),
        {"time": "obstime", "band": "filterid"},
        time_zero=names.MJD_ZERO,
        time_scales={"obstime": "TAI"},
        band_codes=dict(zip("12345", "grizy", strict=True)),
        flux_unit="Jy",
    ),
    Profile("ALCDEF in the PDS", ("mdid jd mag",), columns={"curve": "mdid"}),
    Profile(
        "Gaia",
        (
            "epochutc gmag",
            "epochutc gflux",
            "epoch gmag numbermp",
            "epoch gmag denomination",
            "epoch gflux gfluxerror",
        ),
        (
            Brightness("mag", "gmag", "gfluxerror", error_of="gflux"),
            Brightness("flux", "gflux", "gfluxerror"),
        ),
        {"time": "epochutc epoch"},
        objects="denomination numbermp sourceid",
        time_zero=2_455_197.5,
        time_scales={"epoch": "TCB"},
        band="G",
        transit=60.0,
    ),
    Profile(
        "PhotometryPipeline",
        ("juliandate mag sig [5] [7]",),
        (Brightness("mag", "mag", "sig"), Brightness("mag", "instmag", "insig")),
        {"time": "juliandate", "band": "[7]", "exposure": "[5]"},
    ),
    Profile(
        "Sorcha",
        ("trailedsourcemag", "fieldmjdtai", "rangeltckm"),
        (
            Brightness("mag", "trailedsourcemag", "trailedsourcemagsigma"),
            Brightness("mag", "psfmag", "psfmagsigma"),
        ),
        {"time": "fieldmjdtai", "r": "objsunltckm objsunltc", "delta": "rangeltckm rangeltc"},
    ),
    Profile(
        "Rubin",
        ("midpointmjdtai", "midpointtai", "psfflux diasourceid", "psfflux ssobjectid"),
        (
            Brightness("mag", "mag", "magerr magsigma"),
            Brightness("flux", "psfflux", "psffluxerr"),
            Brightness("flux", "trailflux", "trailfluxerr"),
            Brightness("flux", "apflux", "apfluxerr"),
        ),
        {"time": "midpointmjdtai midpointtai"},
        flux_unit="nJy",
    ),
    Profile("TESS or Kepler", ("time sapflux", "time pdcsapflux"), _TESS_BRIGHTNESS, _TESS_COLUMNS),
    Profile(
        "TESS, Kepler or K2",
        ("time flux quality",),
        _TESS_BRIGHTNESS,
        _TESS_COLUMNS,
        mark=r"(?i)\b(tess|kepler|k2|btjd|bkjd|cadenceno|2457000|2454833)\b",
    ),
    Profile("sbpy's observations", ("epoch number desig",), objects="number desig"),
)


def by_names(header: Sequence[str]) -> list[Profile]:
    """Return the profiles that a header could be of, whatever the values."""
    present = set(map(_key, header))
    return [p for p in PROFILES if any(present.issuperset(each.split()) for each in p.signatures)]


def match(table: Table) -> Profile:
    """Return the first profile that the names and values fit, or one that declares nothing."""
    for profile in by_names(table.header):
        if profile.name == table.profile if table.profile is not None else _fits(profile, table):
            return profile
    return Profile()


def _fits(profile: Profile, table: Table) -> bool:
    header = dict(enumerate(table.header))
    if not re.search(profile.mark, " ".join([*table.header, table.comments])):
        return False
    for column in find(header, profile.columns["band"])[:1] if profile.band_codes else []:
        if not {"", *profile.band_codes, *profile.band_codes.values()} >= set(table.labels(column)):
            return False
    limited = profile.faintest < MAG_LIMIT
    for column in find(header, profile.brightness[0].column)[:1] if limited else []:
        mag = cells.numbers(table.columns[column], table.decimal, lenient=True)
        if ((mag > profile.faintest) & (mag < MAG_LIMIT)).sum() > np.isfinite(mag).sum() / 2:
            return False
    return True


def find(columns: Mapping[int, str], stems: str) -> list[int]:
    """Return the numbers of the columns that have these stems, in the order of the stems."""
    return [i for stem in stems.split() for i, name in columns.items() if _key(name) == stem]


def _key(name: str) -> str:
    return names.parse(name).stem or name.strip()
