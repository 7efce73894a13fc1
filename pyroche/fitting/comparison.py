"""One body or two?"""

from dataclasses import replace

from pyroche.fitting.families import FAMILIES
from pyroche.fitting.results import Fit

_DECISIVE = 10.0  # in BIC: "very strong" on the scale of Kass & Raftery (1995)
_CLEARLY_WORSE = 1.5  # in mean square residual


def compare(fits: dict[str, Fit]) -> Fit:
    """Return the preferred fit, with the verdict and all the others attached."""
    pair, single = (
        min((fit for fit in fits.values() if FAMILIES[fit.model].bodies == n), key=lambda f: f.bic)
        for n in (2, 1)
    )
    better, worse = sorted((pair, single), key=lambda fit: fit.bic)
    inflation = better._state.rise
    evidence = (worse.bic - better.bic) / inflation
    criterion = (
        f"the best {'two' if better is pair else 'one'}-body model ({better.model}) leads the best "
        f"of the other kind ({worse.model}) by {evidence:.1f} in BIC"
        + (f", after dividing by {inflation:.1f} for its excess residuals" if inflation > 1 else "")
        + f"; a verdict needs {_DECISIVE:g}"
    )
    decided = evidence > _DECISIVE
    # Where no model is right, a slight advantage over many points says little about the body.
    if decided and inflation > 1 and (ratio := (worse.rms / better.rms) ** 2) < _CLEARLY_WORSE:
        decided = False
        criterion += (
            f"; as neither model fits fully, it also needs {_CLEARLY_WORSE:g} times less mean "
            f"square residual, and has {ratio:.2f}"
        )

    # Roche's ellipsoids only approximate the true figures, so they must do better to be preferred.
    if better.model == "roche" and fits["binary"].bic - better.bic < _DECISIVE * inflation:
        better = fits["binary"]
    verdict = "undecided" if not decided else "single" if better is single else "binary"
    return replace(better, verdict=verdict, criterion=criterion, models=fits)
