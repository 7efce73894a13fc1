"""The prior on a free shape's series, whose width is set from the data."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.families.free import FIRST_TERM, TERMS
from pyroche.fitting.measurements.base import Measurement, OtherData, Trial, gaussian_misfit
from pyroche.fitting.model.parts import Step
from pyroche.fitting.parameters import Values

# The amplitude that gives a relief of 6 %, and the width of its prior in the logarithm.
_TYPICAL, _SPREAD = 0.15, 1.0
_AMPLITUDES = np.geomspace(0.02, 2.5, 15).tolist()

_DEGREES = np.array([max(degree, 2) for degree, _ in TERMS])
_AXIAL = np.array([order == 0 for _, order in TERMS])


@dataclass(frozen=True, eq=False)
class Roughness(Measurement):
    """A Gaussian on each coefficient, which narrows with the degree n.

    Attributes
    ----------
    lumps
        Most widths are this over n², which is Kaula's rule for the relief of solid bodies.
    profile
        Those of the terms that are symmetric about the long axis are this over n^1.5. They have an
        amplitude of their own, so that a deep neck does not make the lobes rough.
    means
        Zero for a rock. For two lobes they are those lobes' own symmetric terms.
    """

    name = "roughness"
    is_prior = True
    fits_noise = True
    lumps: float = _TYPICAL
    profile: float = 2 * _TYPICAL
    means: Values = (0.0,) * len(TERMS)

    @classmethod
    def about(cls, series: Values) -> "Roughness":
        """Return the prior that is centred on the profile of a shape."""
        return cls(means=tuple((_AXIAL * np.array(series)).tolist()))

    @property
    def widths(self) -> Floats:
        """Each coefficient's standard deviation."""
        return np.asarray(
            np.where(_AXIAL, self.profile / _DEGREES**1.5, self.lumps / _DEGREES**2.0)
        )

    def residuals(self, trial: Trial) -> Floats:
        """Return each coefficient over its width."""
        return self._departures(trial) / self.widths

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats:
        """Return the derivatives, of which each residual has only one."""
        return _selection(steps) / self.widths[:, None]

    def with_noise_of(self, trial: Trial, others: OtherData) -> "Roughness":
        """Return the amplitudes of greatest marginal likelihood."""
        selection = _selection(others.steps)
        unfitted = self._departures(trial) + selection @ others.change
        freedom = selection @ others.covariance @ selection.T

        def misfit(prior: Roughness) -> float:
            logs = math.log(prior.lumps / _TYPICAL), math.log(prior.profile / _TYPICAL)
            own = sum((x / _SPREAD) ** 2 for x in logs)
            return gaussian_misfit(unfitted, freedom + np.diag(prior.widths**2)) + own

        best = self
        for _, name in itertools.product(range(2), ("profile", "lumps")):
            best = min((replace(best, **{name: x}) for x in _AMPLITUDES), key=misfit)
        return self if misfit(best) > misfit(self) - 1 else best

    def noise_document(self) -> Document:
        """Return the two amplitudes and the means."""
        return {"lumps": self.lumps, "profile": self.profile, "means": list(self.means)}

    def with_saved_noise(self, saved: Document) -> "Roughness":
        """Return the prior with the amplitudes that were saved."""
        means = checks.finite_array("means", saved["means"])
        if means.shape != (len(TERMS),):
            raise InputError(f"a free shape's prior must hold {len(TERMS)} means")
        lumps, profile = (checks.positive(name, saved[name]) for name in ("lumps", "profile"))
        return Roughness(lumps, profile, tuple(means.tolist()))

    def _departures(self, trial: Trial) -> Floats:
        return np.asarray(np.array(trial.parts.shape[FIRST_TERM:]) - np.array(self.means))


def _selection(steps: Sequence[Step]) -> Floats:
    """Return the derivatives of the coefficients, as (term, step)."""
    places = np.array([step.place if step.block == "shape" else -1 for step in steps])
    return np.asarray(np.arange(len(TERMS))[:, None] + FIRST_TERM == places, dtype=float)
