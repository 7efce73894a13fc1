"""A made-up occultation by an ellipse, timed from astropy's positions of the sites.

The body moves in a straight line. The event can be written in each format that pyroche reads.
"""

import functools

import astropy.units as u
import numpy as np
from astropy.coordinates import TETE, EarthLocation, SkyCoord, get_body_barycentric_posvel
from astropy.time import Time
from scipy.optimize import brentq

from pyroche.base.units import without_downloads

AU, LIGHT, EARTH_RADIUS = 149_597_870.7, 299_792.458, 6378.137
EPOCH = Time("2020-03-14T23:59:50")  # so that the event runs through midnight
RA, DEC, DELTA = 160.0, 25.0, 1.9
MAJOR, MINOR, ANGLE = 60.0, 35.0, 70.0
DRIFT = np.array([-9.0, 4.0])  # km/s east and north
SITES = {  # longitude, latitude, altitude
    "Alder": (-3.10, 47.65, 120),
    "Birch": (1.45, 46.05, 340),
    "Cedar": (-0.62, 47.05, 85),
    "Elm": (4.80, 44.85, 910),
    "Fir": (2.90, 45.95, 1450),
    "Hazel": (0.30, 47.25, 60),
}

OUTWARD = SkyCoord(RA, DEC, unit="deg").cartesian.xyz.value
EAST = np.cross([0, 0, 1], OUTWARD) / np.cos(np.radians(DEC))
PLANE = np.array([EAST, np.cross(OUTWARD, EAST)])


def site_position(site, seconds):
    longitude, latitude, altitude = SITES[site]
    with without_downloads():
        place = EarthLocation.from_geodetic(longitude, latitude, altitude)
        return place.get_gcrs_posvel(EPOCH + seconds * u.s)[0].xyz.to_value("km").T


@functools.cache
def earth_velocity():
    return get_body_barycentric_posvel("earth", EPOCH)[1].xyz.to_value("km/s")


@functools.cache
def start():
    """The body from the Earth's centre at the epoch, when its shadow is centred near Cedar."""
    return site_position("Cedar", 0) + DELTA * AU * OUTWARD


def astrometric(seconds):
    return start() + np.multiply.outer(seconds, DRIFT @ PLANE)


@functools.cache
def track(site):
    """Return the function from seconds to the site's km east and north of the shadow's axis."""
    seconds = np.linspace(-120, 120, 9)
    sites = site_position(site, seconds)
    later = (sites @ OUTWARD / LIGHT)[:, None]  # the light left the body so much later
    body = astrometric(seconds) + later * (DRIFT @ PLANE + earth_velocity())
    terms = np.polyfit(seconds, (sites - body) @ PLANE.T, 4)
    return lambda t: np.vander(np.atleast_1d(t), 5) @ terms


@functools.cache
def contacts(site):
    """Return the seconds of the disappearance and the reappearance, or None for a miss."""
    sine, cosine = np.sin(np.radians(ANGLE)), np.cos(np.radians(ANGLE))
    scale = np.array([[sine, cosine], [cosine, -sine]]) / [MAJOR, MINOR]
    seconds = np.linspace(-100, 100, 2001)
    outside = np.linalg.norm(track(site)(seconds) @ scale, axis=1) - 1
    if outside.min() > 0:
        return None
    deepest = seconds[outside.argmin()]
    return tuple(
        brentq(lambda t: np.linalg.norm(track(site)(t) @ scale) - 1, deepest, limit)
        for limit in (-100, 100)
    )


def true_ends():
    """The ends of the chords that are no misses, about their mean."""
    ends = np.array([track(site)(contacts(site)) for site in SITES if contacts(site)])
    return ends - ends.mean(axis=(0, 1))


def stamp(seconds):
    return Time(EPOCH + seconds * u.s, precision=4).isot


def timings_text():
    lines = [
        "event,site,longitude,latitude,altitude,disappearance,disappearance_error,"
        "reappearance,reappearance_error,miss"
    ]
    for site, place in SITES.items():
        first, last = map(stamp, contacts(site) or (-60, 60))
        rest = f"{first},0.05,{last},0.1,no" if contacts(site) else f"{first},,{last},,yes"
        lines.append(f"2020-03-14,{site},{','.join(map(str, place))},{rest}")
    return "\n".join(lines) + "\n"


def ephemeris_text(digits=10, step=600):
    lines = ["date,ra,dec,delta"]
    for seconds in step * np.arange(-2, 3):
        body = SkyCoord(*astrometric(seconds), representation_type="cartesian").spherical
        place = f"{body.lon.deg:.{digits}f},{body.lat.deg:.{digits}f}"
        lines.append(f"{stamp(seconds)[:19]},{place},{body.distance.value / AU:.10f}")
    return "\n".join(lines) + "\n"


def occult_text():
    """The same event as Occult keeps it, in the apparent frame of the date."""
    with without_downloads():
        frame = TETE(obstime=EPOCH)
        star = SkyCoord(RA, DEC, unit="deg")
        apparent = star.transform_to(frame)
        ahead = star.directional_offset_by(np.arctan2(*DRIFT) * u.rad, 1 * u.arcmin)
        angle = apparent.position_angle(ahead.transform_to(frame)).rad
    dx, dy = 3600 * np.hypot(*DRIFT) / EARTH_RADIUS * np.array([np.sin(angle), np.cos(angle)])
    parallax = 3600 * np.degrees(EARTH_RADIUS / (DELTA * AU))
    observers = []
    for number, (site, (longitude, latitude, altitude)) in enumerate(SITES.items(), 1):
        place = f"{_sexagesimal(longitude)}|{_sexagesimal(latitude)}"
        codes, seconds = ("DR", contacts(site)) if contacts(site) else ("MM", (0, 0))
        first, last = (_sexagesimal(24 + (second - 10) / 3600)[1:] for second in seconds)
        observers.append(
            f"<Observer>\n<ID>{number}|{site}||0|Town|FR|{place}|{altitude}| |20|3|a|a</ID>\n"
            "<Conditions>1|1|||wind < 3 & dew</Conditions>\n"
            f"<D>{first}|{codes[0]}|0.05||| </D>\n<R>{last}|{codes[1]}|0.1||| </R>\n</Observer>\n"
        )
    return (
        "<AsteroidOccultations>\n<FileVersion>2.15</FileVersion>\n<Event>\n"
        "<Date>2020|3|14|24.0</Date>\n<Details>\n"
        f"<Star>UCAC4|1-1|3|1|{RA / 15:.10f}|{DEC}|0|0|0|0|{apparent.ra.hour:.8f}|"
        f"{apparent.dec.deg:.7f}|12|12|12|0</Star>\n"
        f"<Asteroid>9999|Sample|{dx:.8f}|{dy:.8f}|0|0|0|0|{parallax:.5f}|0|90|5|13</Asteroid>\n"
        f"</Details>\n<Observations>\n{''.join(observers)}</Observations>\n</Event>\n"
        "</AsteroidOccultations>\n"
    )


def koala_text():
    """The same event as KOALA and ADAM keep it."""
    tilt = np.radians(23.4392911)
    to_ecliptic = [[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)], [0, -np.sin(tilt), np.cos(tilt)]]
    vectors = (-DELTA * AU * OUTWARD, -DRIFT @ PLANE)
    lines = ["1", *(" ".join(f"{x:.9E}" for x in np.dot(to_ecliptic, v)) for v in vectors)]
    lines += ["9.85", str(len(SITES))]
    for site in SITES:
        seconds = contacts(site) or (-60, 60)
        ends = (
            f"{EPOCH.jd + second / 86_400:.9f} {error} {-east:.3f} {north:.3f}"
            for second, error, (east, north) in zip(
                seconds, (0.05, 0.1), track(site)(seconds), strict=True
            )
        )
        lines.append(f"  {' '.join(ends)} {3 if contacts(site) else -1}")
    return "\n".join(lines) + "\n"


def _sexagesimal(value):
    minutes, seconds = divmod(round(3600 * abs(value), 4), 60)
    return f"{'-' if value < 0 else '+'}{minutes // 60:2.0f} {minutes % 60:2.0f} {seconds:7.4f}"
