"""astropy's Quantity and Time on their way in. astropy is imported only by whoever made one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyroche.errors import InputError


def magnitude(name: str, value: Any, unit: str) -> Any:
    """Return a Quantity, or a list of them, as plain numbers in `unit`; anything else unchanged.

    `unit` is in astropy's notation, and "" is dimensionless.
    """
    units = sys.modules.get("astropy.units")
    if units is None:
        return value
    if (time := sys.modules.get("astropy.time")) and isinstance(value, time.TimeDelta):
        value = value.to("s")
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, list | tuple) or hasattr(item, "unit") for item in value)
        return type(value)(magnitude(name, item, unit) for item in value) if nested else value
    if not isinstance(getattr(value, "unit", None), units.UnitBase | units.FunctionUnitBase):
        return value
    try:
        return units.Quantity(value, subok=True).to_value(unit)
    except (units.UnitsError, TypeError):
        wanted = f"in a unit that converts to {unit}" if unit else "dimensionless"
        raise InputError(f"{name} must be {wanted}, not in {value.unit}") from None


def julian_dates(name: str, value: Any) -> Any:
    """Return a Time, or a list of them, as Julian dates in UTC; a Quantity as days."""
    time = sys.modules.get("astropy.time")
    if time is not None:
        if isinstance(value, time.Time):
            return _in_utc(name, value)
        if isinstance(value, list | tuple) and any(isinstance(v, time.Time) for v in value):
            return [julian_dates(name, item) for item in value]
    return magnitude(name, value, "d")


@contextmanager
def without_downloads() -> Iterator[None]:
    """Hold astropy to the tables of the Earth's rotation that it ships with."""
    from astropy.utils import iers

    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield


def _in_utc(name: str, time: Any) -> Any:
    from astropy.time import ScaleValueError
    from astropy.utils import iers

    try:
        with without_downloads():
            return time.utc.jd
    except (ScaleValueError, iers.IERSRangeError, ValueError) as error:
        raise InputError(f"{name} cannot be converted to UTC: {error}") from None
