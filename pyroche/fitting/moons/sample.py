"""The points on which periods and orbits are searched for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.moons.nights import Nights

_BIN = 4 / 1440  # days: a seventh of the wave of the fourth harmonic of the fastest rubble pile
_LEAST_POINTS = 40  # beyond the nights' zero points
_LEAST_HOURS = 6.0  # in all the nights
_MOST_POINTS = 30_000


class Sample(NamedTuple):
    """Dense points, averaged where they come very fast, in the order of their `nights`."""

    data: Observations
    nights: Nights
    values: Floats
    weights: Floats

    @classmethod
    def of(cls, data: Observations) -> "Sample | None":
        """Return the sample of some data; None if too little of them is dense."""
        if (nights := Nights.of(data.geometry, data.curve)) is None:
            return None
        data = _binned(replace(data, robust=False), nights)
        if (nights := Nights.of(data.geometry, data.curve)) is None:
            return None
        hours = 24 * nights.days_covered
        if len(nights) - len(nights.firsts) < _LEAST_POINTS or hours < _LEAST_HOURS:
            return None
        values = data.mag[nights.points]
        return cls(data, nights, values, nights.white_weights(values, data.weights[nights.points]))

    @property
    def skewness(self) -> float:
        """That of the magnitudes about each night's mean, without the white noise."""
        values = self.nights.about_means(self.values, self.weights)
        second, third = (np.average(values**k, weights=self.weights) for k in (2, 3))
        signal = max(second - 1 / self.weights.mean(), second / 3)
        return float(third / (signal**1.5 + 1e-300))


def _binned(data: Observations, nights: Nights) -> Observations:
    """Return the dense points, with each few replaced by their mean. Outliers weigh little."""
    mags, days = data.mag[nights.points], nights.days
    weights = nights.white_weights(mags, data.weights[nights.points])
    bins = []
    for points in nights.by_night:
        count = points.stop - points.start
        size = max(min(int(_BIN / max(np.median(np.diff(days[points])), 1e-9)), count // 10), 1)
        bins.append(np.arange(count) // size)
    # A gap ends a bin too.
    starts = (np.diff(np.concatenate(bins), prepend=-1) != 0) | (np.diff(days, prepend=0) > _BIN)
    firsts = np.flatnonzero(starts)[:_MOST_POINTS]
    end = np.append(np.flatnonzero(starts), len(days))[len(firsts)]
    totals = np.add.reduceat(weights[:end], firsts)
    few = data.select(nights.points[firsts])

    def means(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat((values * weights)[:end], firsts) / totals)

    geometry = replace(few.geometry, days=means(days), exposure=np.zeros(len(few)))
    return replace(few, geometry=geometry, mag=means(mags), stated_variance=1 / totals, scatter=0.0)
