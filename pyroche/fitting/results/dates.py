"""Julian dates as people write them."""

from datetime import datetime, timedelta

_J2000_JD, _J2000 = 2451545.0, datetime(2000, 1, 1, 12)


def calendar_date(date: float) -> str:
    """Return a Julian date in ISO form, to the second; nothing if it cannot be one."""
    if not 2.3e6 < date < 2.9e6:
        return ""
    return (_J2000 + timedelta(seconds=round((date - _J2000_JD) * 86400))).isoformat()
