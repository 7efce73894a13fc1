"""One fit as a row of a batch's summary, and the rows as a ranked table."""

from typing import Any

import numpy as np

from pyroche.base import tables
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.fitter import fit_and_compare
from pyroche.fitting.parameters import unit_code
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.observables import level_name
from pyroche.fitting.results.summary import ABOUT_EVIDENCE
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry

Row = dict[str, Any]

# The columns of the measured density, with its attributes.
_MEASURED = {"measured_density": "value"}
_MEASURED |= {f"measured_density_{key}": key for key in ("low", "high", "basis")}
_LEADING: dict[str, type] = {"rank": int, "object": str, "status": str}
_LEADING |= {column: str if key == "basis" else float for column, key in _MEASURED.items()}
# The same for the second period.
_SECOND = {"second_period": "value", "second_period_low": "low", "second_period_high": "high"}
_SECOND |= {"events": "events"}
_LEADING |= {column: bool if key == "events" else float for column, key in _SECOND.items()}
_LEADING |= {"verdict": str, "binary_evidence": float, "two_lobes": str}
_RANGE = ("low", "high", "floor")  # of the density range; an open high end is left empty
_LEADING |= {f"density_range_{end}": float for end in _RANGE}
_LEADING |= {"model": str, "points": int, "chi2": float, "dof": int}
_LEADING |= {"poor": bool, "at_roche_limit": bool}
_TRAILING: dict[str, type] = {"H_band": str, "file": str, "fit": str, "warnings": str}
# The quantities that every summary has a column for, with their units.
_ALWAYS = {"density": "kg/m3", "q": "", "omega2": "", "lambert_fraction": "", "period": "h"}
_ALWAYS |= {"amplitude": "mag", "H": "mag"}


def summarised(data: Photometry, settings: Settings) -> tuple[Row, Fit]:
    """Fit one object. Return its row, in values that JSON can hold, and the fit to save.

    The row's `status` is "ok" if the object is to be ranked, and otherwise the reason.
    """
    fit, conclusions = fit_and_compare(data, settings)
    row = {name: getattr(fit, name) for name in _LEADING if hasattr(fit, name)}
    row |= {"status": "ok", "binary_evidence": conclusions.evidence}
    measured = fit.measured_density
    row |= {column: measured and getattr(measured, key) for column, key in _MEASURED.items()}
    second = fit.second_period
    row |= {column: second and getattr(second, key) for column, key in _SECOND.items()}
    row |= {f"density_range_{end}": getattr(fit.density_range, end) for end in _RANGE}
    if not fit.has_signal:
        row["status"] = (
            fit.diagnosis
            if fit.diagnosis in ("no signal", "no events")
            else f"no signal ({fit.diagnosis})"
        )
    estimates = fit.parameters | {"amplitude": fit.observables["amplitude"]}
    if absolute := _absolute_magnitude(fit):
        row["H_band"], estimates["H"] = absolute
    for name, estimate in estimates.items():
        row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    row["units"] = {name: unit_code(estimate.unit) for name, estimate in estimates.items()}
    row["warnings"] = "; ".join(fit.warnings)
    return row, fit


def _absolute_magnitude(fit: Fit) -> tuple[str, Estimate] | None:
    """Return H in the band that has most points, with that band, if any band has an H."""
    bands, counts = np.unique(fit.data.band, return_counts=True)
    for band in bands[np.argsort(-counts, kind="stable")].tolist():
        if found := fit.observables.get(level_name(band, absolute=True)):
            return band, found
    return None


def summary_table(rows: list[Row]) -> Any:
    """Return the rows as an astropy table: the best binary candidates first, the failures last."""
    fitted = sorted(
        (row for row in rows if row["status"] == "ok"), key=lambda r: -r["binary_evidence"]
    )
    ranked = [row | {"rank": rank} for rank, row in enumerate(fitted, start=1)]
    units = _ALWAYS | {name: unit for row in fitted for name, unit in row["units"].items()}
    estimates = {name + end: float for name in units for end in ("", "_low", "_high")}
    failed = [row for row in rows if row["status"] != "ok"]
    table = tables.from_rows(ranked + failed, _LEADING | estimates | _TRAILING)
    table["binary_evidence"].description = ABOUT_EVIDENCE
    for name, kind in _LEADING.items():
        if "density" in name and kind is float:
            table[name].unit = _ALWAYS["density"]
        elif "period" in name:
            table[name].unit = _ALWAYS["period"]
    for name, unit in units.items():
        if unit:
            for end in "", "_low", "_high":
                table[name + end].unit = unit
    return table
