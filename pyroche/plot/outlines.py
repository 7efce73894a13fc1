"""Pictures of a fitted body's limb: over its chords, and at a date to come."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.fitting.measurements.chords import chords_of
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.outlines import Outline
from pyroche.occultations.events import Occultation
from pyroche.plot.occultations import chords, event_panels
from pyroche.plot.style import DATA, MODEL, axes_or_new

_DRAWS_SHOWN = 25


class FittedEvent(NamedTuple):
    """An occultation, a model's limb then, and the sites that the fit found to be bad."""

    event: Occultation
    limb: Floats
    bad: list[str]
    model: str

    def draw(self, ax: Axes, labelled: bool = True) -> None:
        """Draw the limb over the chords, with or without a legend and the sites' names."""
        chords(
            self.event,
            outlines=[self.limb],
            bad=self.bad,
            label=f"{self.model} model",
            names=None if labelled else False,
            legend=labelled,
            ax=ax,
        )


def fitted_events(result: Fit) -> list[FittedEvent]:
    """Return each occultation of a fit, if it has any."""
    model = result._state.model()
    if result.occultations is None or (measured := chords_of(model.others)) is None:
        return []
    views, found = measured.views(model.trial(result._state.vector)), []
    for event, view in zip(measured.events, views, strict=True):
        seen = event.occultation
        bad = [chord.site for chord in result.occultations.bad_chords if chord.event == seen.name]
        found.append(FittedEvent(seen, view.limb.segments, bad, result.model))
    return found


def limbs(result: Fit) -> Figure:
    """Return a figure of each occultation's chords, as they were timed, with the model's limb.

    Parameters
    ----------
    result : Fit
        From ``fit(..., occultations=chords)``. If no model was named, the preferred one is shown.

    Returns
    -------
    matplotlib.figure.Figure
    """
    checks.instance("result", result, Fit)
    if not (events := fitted_events(result._shown)):
        raise InputError("the fit has no chords: fit again with occultations (--occultations)")
    figure, panels = event_panels(len(events))
    for event, ax in zip(events, panels, strict=True):
        event.draw(ax)
    return figure


def outline(limb: Outline, *, track: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw a predicted limb and its uncertainty, with north up and east to the left.

    Parameters
    ----------
    limb : Outline
        From `Prediction.outline`.
    track : float, optional
        The position angle of the body's motion, in degrees. The shadow's edges are then drawn,
        with their 68 % intervals.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    checks.instance("limb", limb, Outline)
    ax, draws = axes_or_new(ax, (6.0, 6.0)), np.concatenate(limb.draws[:_DRAWS_SHOWN])
    ax.add_collection(LineCollection(list(draws), color="0.7", lw=0.5, label="others that fit"))
    ax.add_collection(LineCollection(list(limb.segments), color=MODEL, lw=1.8, label="best limb"))
    ax.plot(0, 0, "+", c="k", label="centre of mass")
    reach = 1.35 * float(np.abs(draws).max())
    if track is not None:
        angle = math.radians(checks.number("track", track, unit="deg"))
        along = 2 * reach * np.array([math.sin(angle), math.cos(angle)])
        across = np.array([math.cos(angle), -math.sin(angle)])
        for edge, label in zip(limb.edges(track), ("shadow's edges, 68 %", None), strict=True):
            near, far = edge.low * across, edge.high * across
            corners = np.array([near - along, near + along, far + along, far - along])
            ax.fill(*corners.T, c=DATA, alpha=0.2, lw=0, label=label)
    ax.set(xlim=(reach, -reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xlabel="east (km)", ylabel="north (km)", title=limb.utc)
    ax.legend(fontsize=8, loc="upper right")
    return ax
