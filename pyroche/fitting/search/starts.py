"""Where least squares starts: from a family's library, or from simpler families' solutions."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import FromLibrary, FromStarts
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.scattering import LAMBERT_FRACTION
from pyroche.fitting.model.spin import Pole, angle_between
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.library import Library, allowed_library
from pyroche.fitting.search.poles import PoleGuess, guess_shapes
from pyroche.fitting.search.scan import Scan, scan
from pyroche.fitting.search.solutions import Solution, by_misfit
from pyroche.native.threads import parallel_map

Start = tuple[Model, Floats]

RIVAL_MISFIT = 12.0  # a solution this far above the best is still followed up

_LEADERS = 3  # of the coarse library, at the best period
_PERIODS = 6
_POLES_APART = 25.0  # degrees
_FIRST_LAMBERT_FRACTION = 0.3
_ASPECTS = (86.0, 70.0)  # that are tried besides the guide's
_NEARLY_EDGE_ON = 86.5  # degrees
_PHASES = 8  # that are tried for a shape with no known long axis


def scan_model(
    library: Library,
    model: Model,
    period: float,
    weights: Floats | None = None,
    near: float | None = None,
) -> Scan:
    """Scan a library against a model's data, within any range for the Lambert fraction."""
    prior = model.priors.get(LAMBERT_FRACTION.name, LAMBERT_FRACTION)
    low, high = np.clip([prior.low, prior.high], 0, 1).tolist()
    return scan(library, model.detrended, period, weights, (low, high), near)


def aspect_starts(
    library: Library, model: Model, periods: list[float], weights: Floats | None = None
) -> list[Start]:
    """Return several starts at the period that suits the library best, and one at each other."""
    scans = parallel_map(lambda period: scan_model(library, model, period, weights), periods)
    (coarse, period), *others = sorted(
        zip(scans, periods, strict=True), key=lambda s: s[0].chi2.min()
    )
    first = model.at_period(period)

    assert isinstance(model.family.starts, FromLibrary)
    best, *leaders = coarse.leaders(_LEADERS)
    if bands := model.family.starts.bands:
        leaders = [i for i in dict.fromkeys(leaders + coarse.leaders_by_band(bands)) if i != best]
    hopeful = _hopeful(coarse.chi2.min())
    chosen = [*(i for i in leaders if coarse.chi2[i] < hopeful), best]
    starts = [(first, first.start(*coarse.start(i))) for i in chosen]
    return starts + [best_start(model.at_period(p), found) for found, p in others[: _PERIODS - 1]]


def best_start(model: Model, found: Scan) -> Start:
    """Return the start at a scan's best model."""
    return model, model.start(*found.start(found.leaders(1)[0]))


def spread_over_sky(guesses: list[PoleGuess], most: int) -> list[PoleGuess]:
    """Return the best guesses that are well apart, and the mirror of the very best."""
    chosen: list[PoleGuess] = []
    for guess in (g for g in guesses if g.chi2 <= _hopeful(guesses[0].chi2)):
        if len(chosen) < most and all(
            angle_between(guess.pole, c.pole) > _POLES_APART for c in chosen
        ):
            chosen.append(guess)
    longitude, latitude = guesses[0].pole
    mirrors = (
        g for g in guesses if angle_between(g.pole, (longitude + 180, latitude)) < _POLES_APART
    )
    return list(dict.fromkeys([*chosen, next(mirrors, chosen[0])]))


def pole_start(model: Model, guess: PoleGuess) -> Start:
    """Return the start at a guess."""
    own = model.at_period(guess.period)
    return own, own.start(guess.shape, guess.pole, guess.phase, _FIRST_LAMBERT_FRACTION)


def library_starts(model: Model, guide: Solution, every_band: bool) -> list[Start]:
    """Return the library's best shape at a guide's spin, or the best of each band."""
    assert isinstance(model.family.starts, FromLibrary)
    library, parts = allowed_library(model), guide.parts
    bands = max(model.family.starts.bands, 1) if every_band else 1
    if isinstance(model.spin, Pole):
        guesses = [guess_shapes(band, model, [parts])[0] for band in library.bands(bands)]
        ranked = [(guess.chi2, pole_start(model, guess)) for guess in guesses]
    else:
        own, found = (
            model.at_period(parts.period),
            scan_model(library, model, parts.period, near=parts.phase),
        )
        leaders = found.leaders_by_band(bands)
        if bands > 1:  # a flat body that is seen edge-on looks much like a round one that is tilted
            leaders = list(dict.fromkeys(leaders + found.leaders_by_aspect(_NEARLY_EDGE_ON)))
        ranked = [(found.chi2[i], (own, own.start(*found.start(i)))) for i in leaders]
    least = min(chi2 for chi2, _ in ranked)
    return [start for chi2, start in ranked if chi2 <= _hopeful(least)]


def similar_starts(model: Model, guide: Solution) -> list[Start]:
    """Return any shapes that a library's family makes from a guide's, at that guide's spin."""
    if (shapes := model.family.starts.shapes) is None:
        return []
    own, parts = model.at_period(guide.parts.period), guide.parts
    similar = shapes(guide.model.layout.quantities(guide.vector))
    return [(own, own.completed(parts._replace(shape=tuple(shape)))) for shape in similar]


def guided_starts(
    model: Model,
    guide: Solution,
    most: int,
    own_surface: bool = False,
    spin: Solution | None = None,
) -> list[Start]:
    """Return the best of the shapes that are made from a guide's, turned and tilted several ways.

    They have the guide's spin, or else that of the solution `spin`.
    """
    rule, symmetry = model.family.starts, model.family.symmetry
    assert isinstance(rule, FromStarts)
    parts = (spin or guide).parts
    own = model.at_period(parts.period)
    if not own_surface:
        parts = parts._replace(scattering=own.system.scattering.start(_FIRST_LAMBERT_FRACTION))
    orientations: list[Values] = [parts.orientation]
    if not isinstance(model.spin, Pole):
        orientations += [(aspect,) for aspect in _ASPECTS if abs(aspect - parts.orientation[0]) > 4]
        if not symmetry.mirror_z:
            orientations += [(180 - aspect,) for (aspect,) in orientations]
    turns = np.arange(0, 0.5 if symmetry.half_turn else 1, 0.5 if rule.aligned else 1 / _PHASES)

    trials = []
    for shape in rule.shapes(guide.model.layout.quantities(guide.vector)):
        for orientation in orientations:
            vector = own.completed(parts._replace(shape=tuple(shape), orientation=orientation))
            options = (Solution.at(own, own.turned(vector, turn)) for turn in turns)
            trials += sorted(options, key=by_misfit)[:2]
    # Two starts with one misfit are the same body, turned or mirrored.
    different = {f"{trial.misfit:.4g}": trial for trial in sorted(trials, key=by_misfit)}
    return [(own, trial.vector) for trial in list(different.values())[:most]]


def _hopeful(least: float) -> float:
    """Return how high a library's χ² may be merely because its grid is coarse."""
    return 2 * abs(least) + RIVAL_MISFIT
