"""The sentences and tables that describe a fit, as plain text."""

from typing import TYPE_CHECKING, Any

from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results import entries, summary
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.summary import with_error
from pyroche.geophysics.densities import bound_text

if TYPE_CHECKING:
    from pyroche.fitting.period_search import PeriodSearch

Rows = list[tuple[str, ...]]
Table = tuple[tuple[str, ...], Rows]

_SAME_PERIOD = 0.005  # a synodic period is this close to the sidereal one


def details(fitted: Fit) -> list[str]:
    """Return what follows the answer: the other densities, the quality of the fit, its settings."""
    result = fitted._shown
    lines = summary.other_densities(result)
    if result.has_signal and "2 ln B" in (result.criterion or ""):
        lines.append(summary.ABOUT_EVIDENCE)
    lines.append(
        f"The {result.model} model gives χ² = {result.chi2:.1f} for {result.dof} degrees of freedom"
        f"{', which is poor' * result.poor}; {result.points} points, RMS {result.rms:.3f} mag"
        + (f", extra scatter {result.scatter:.3f} mag." if result.scatter else ".")
    )
    if result.occultations:
        lines.append(f"Its limb has {result.occultations}.")
    held = [f"{name} = {value:g}" for name, value in result.fixed.items()]
    priors = [f"{name} {prior}" for name, prior in result.priors.items()]
    lines += [
        f"{kind}: {', '.join(given)}."
        for kind, given in (("Fixed", held), ("Priors", priors))
        if given
    ]
    if mirror := result.mirror_pole:
        lines.append(
            f"The mirror pole ({mirror.longitude:.1f}, {mirror.latitude:.1f}) is worse by "
            f"{mirror.delta_chi2:.1f} in χ²."
        )
    if result is not fitted:
        sampled = ", and the posterior is its own" if fitted.posterior else ""
        lines.append(
            f"That is the preferred model. With no --model, the top level of the JSON holds the "
            f"{fitted.model} model{sampled}."
        )
    if sample := fitted.posterior:
        lines.append(
            f"The posterior has {'' if sample.converged else 'not '}converged: {sample.steps} "
            f"steps of {sample.walkers} walkers, {sample.autocorrelation:.0f} to an "
            f"autocorrelation time. Priors: {sample.priors}."
        )
    return lines


def fit_tables(fitted: Fit) -> list[Table]:
    """Return the tables that end a fit's printout."""
    result = fitted._shown
    tables = [parameter_table(result)]
    if len(result.seasons) > 1:
        tables.append(season_table(result))
    if result.models:
        tables.append(model_table(result))
    if fitted.posterior and not result.posterior:
        header, rows = parameter_table(fitted)
        tables.append(((fitted.model, *header[1:]), rows))
    if result.aliases:
        tables.append(alias_table(result))
    return tables


def bound_table(result: Fit) -> Table | None:
    """Return the least density for each friction angle, unless the density is measured."""
    if result.measured_density or not result.has_signal or not result.density_bounds:
        return None
    bounds = result.density_bounds
    plain = (bound_text(b.from_amplitude) if b.from_amplitude else "none stands" for b in bounds)
    rows: Rows = [
        ("from the shapes that fit", *(bound_text(bound.low) for bound in bounds)),
        ("from period and amplitude alone", *plain),
    ]
    angles = (f"{bound.friction_angle:.3g}°" for bound in bounds)
    return ("least density in kg/m³, for a friction angle of", *angles), rows


def parameter_table(result: Fit) -> Table:
    """Return the best values with their intervals, beside the posterior's if there is one."""
    rows: Rows = []
    for entry in *entries.parameter_entries(result), *entries.observable_entries(result):
        sampled = [str(result.posterior.parameters.get(entry.name, ""))] if result.posterior else []
        estimate = entry.estimate
        rows.append((entry.name, estimate.texts()[0], entry.interval, *sampled, estimate.unit))
    return ("", "best", "68 % interval", *["posterior"] * bool(result.posterior), "unit"), rows


def model_table(result: Fit) -> Table:
    """Return how each model fares, and how the density depends on it."""
    least = min(fit.bic for fit in result.models.values())
    rows: Rows = [
        (
            name,
            f"{fit.chi2:.1f}{' (poor)' * fit.poor}",
            str(fit.dof),
            f"{fit.rms:.4f}",
            f"{fit.bic - least:.1f}",
            f"{fit.parameters['period'].value:.6g}",
            str(fit.parameters.get("density", "none")),
        )
        for name, fit in result.models.items()
    ]
    header = "model", "χ²", "dof", "RMS", "ΔBIC", "period, h", "its own density, kg/m³"
    if not result.occultations:
        return header, rows
    sized = [(fit.parameters["diameter"], fit.occultations) for fit in result.models.values()]
    cells = [(f"{size.value:.4g}", f"{chords.rms:.2g}" if chords else "") for size, chords in sized]
    rows = [(*row[:4], *more, row[-1]) for row, more in zip(rows, cells, strict=True)]
    return (*header[:4], "diameter, km", "chords' RMS, km", header[-1]), rows


def season_table(result: Fit) -> Table:
    """Return each season of a fit with a pole."""
    rows: Rows = [
        (
            s.utc[:10] or f"day {s.time:.0f}",
            str(s.points),
            f"{s.phase_angle:.1f}",
            str(s.aspect),
            str(s.amplitude),
        )
        for s in result.seasons
    ]
    return ("season", "points", "phase angle", "aspect, deg", "amplitude, mag"), rows


def alias_table(result: Fit) -> Table:
    """Return the other periods that were tried."""
    rows: Rows = [
        (f"{alias.period:.6f}", f"{alias.delta_chi2:.1f}", entries.standing(alias, result))
        for alias in result.aliases
    ]
    kind = "other orbital period" if result.model == Moon.name else "other period"
    return (f"{kind}, h", "Δχ²", ""), rows


def period_lines(found: "PeriodSearch") -> list[str]:
    """Return the period by the model and by a Fourier series, and whether it could be half that."""
    result, series = found.fit, found.fourier
    if not result.has_signal:
        bound = " The fixed values or the priors may not suit these data." * bool(
            result.fixed or result.priors
        )
        return [f"No period is found: the best, {found.period.value:.6g} h, could be noise.{bound}"]
    kind = " (sidereal)" * ("pole_longitude" in result.parameters)
    lines = [f"A full turn takes {found.period} h{kind}, by the {result.model} model."]
    if found.second_period:
        lines.append(f"There is a second period: {found.second_period}.")
    if found._halves_differ:
        against = "tells against" if result.diagnosis else "rules out"
        differ = f"differ (Δχ² = {found.odd_harmonic_chi2:.0f}), which {against} half that"
        lines.append(f"Its two halves {differ}.")
    else:
        lines.append(
            "Its two halves are alike: only the shape's two maxima a turn exclude half that."
        )
    if series is None:
        return [*lines, "No season has enough points for a Fourier series."]
    season = f" to the {series.points} points near {calendar_date(series.epoch)[:10]}" * bool(kind)
    remark, rivals = "", [alias.period for alias in found.aliases if alias.rival]
    if abs(series.period.value / found.period.value - 1) > _SAME_PERIOD:
        known = any(abs(series.period.value / rival - 1) < _SAME_PERIOD for rival in rivals)
        remark = " That is one of the rivals." if known else " The two periods disagree."
    return [
        *lines,
        f"A Fourier series of order {series.order}, fitted with no model{season}, gives "
        f"{with_error(series.period)} h and an amplitude of {with_error(series.amplitude)} mag, "
        f"with an RMS of {series.rms:.3f} mag." + remark,
    ]


def data_rows(account: dict[str, Any]) -> Rows:
    """Return the lines of `Photometry.describe` that a person wants."""
    spans = {name: span for name, span in account["ranges"].items() if span}
    bands = (f"{band or 'unnamed'} ({count})" for band, count in account["bands"].items())
    geometry = [
        n if has == "all" else f"{n} (in part)"
        for n, has in account["geometry"].items()
        if has != "none"
    ]
    rows: Rows = [
        ("object", account["name"]),
        ("sources", ", ".join(account["sources"])),
        ("format", account["format"] if account["files"] else ""),
        ("columns", ", ".join(f"{role} = {name}" for role, name in account["columns"].items())),
        ("points", f"{account['points']}, with {account['rows_left_out']} rows left out"),
        ("bands", ", ".join(bands)),
        ("zero points", f"{account['curves']}, of which {account['relative_curves']} are relative"),
        (
            "nights",
            f"{account['nights']}, from JD {account['first_jd']:.3f} to {account['last_jd']:.3f}",
        ),
        ("points with errors", account["errors"]),
        ("geometry", ", ".join(geometry) or "none"),
        *((name, f"{low:.4g} to {high:.4g}") for name, (low, high) in spans.items()),
        ("corrected for light time", account["light_time_corrected"]),
        ("reduced to unit distances", account["distance_corrected"]),
    ]
    return [row for row in rows if row[1]]
