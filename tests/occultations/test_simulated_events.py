"""The studies' simulator of occultations, against closed forms."""

import numpy as np
import pytest

import bodies
import chord_events
import pyroche
from chord_events import Body, View
from pyroche.classical import Ellipsoid

BALL = Ellipsoid((1, 1, 1)).mesh(3000)
VIEW = View(2460000.3, np.array([0.5, -0.7, 0.4]), 1.8)


def test_the_sky_agrees_with_the_body_frame_and_the_axes_of_the_event():
    body = Body(BALL, 100, pole=(128, -35), period=5.7, epoch=2459000.1, rotation=40)
    event = chord_events.occultation(body, VIEW, np.random.default_rng(0))
    assert event.axes[2] == pytest.approx(VIEW.observer / np.linalg.norm(VIEW.observer))
    spin = {"pole": body.pole, "period": body.period, "epoch": body.epoch, "rotation": 40}
    east_and_north = pyroche.body_frame(event.axes[:2], [event.body_time] * 2, **spin)
    assert body.on_sky(np.eye(3), VIEW) == pytest.approx(east_and_north.T, abs=1e-7)


def test_a_sphere_gives_the_chords_of_a_circle_and_a_late_clock_moves_one_along_its_track():
    body = Body(BALL, 100, pole=(0, 60), period=5, epoch=2460000)
    true, late = (
        chord_events.occultation(body, VIEW, np.random.default_rng(1), error=1e-6, clock_errors=c)
        for c in ((), (2.0,))
    )
    points = true.ends[~true.miss].reshape(-1, 2)
    terms = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(terms, (points**2).sum(axis=1))[0][:2]
    assert np.linalg.norm(points - centre, axis=1) == pytest.approx(50, abs=0.1)
    assert true.miss.tolist() == [False] * 7 + [True] * 2
    assert (late.ends - true.ends)[0] == pytest.approx(np.tile(24 * true.directions[0], (2, 1)))
    assert late.ends[1:] == pytest.approx(true.ends[1:])


def test_overlapping_lobes_have_their_true_volume_and_a_chord_across_their_neck():
    pair = bodies.side_by_side(BALL, BALL, 1.6)
    lens = (4 + 1.6) * (2 - 1.6) ** 2 / 16  # as a fraction of one sphere
    assert chord_events.filled_volume(pair) / BALL.volume == pytest.approx(2 - lens, rel=2e-3)
    assert chord_events.neck(pair.vertices, pair.triangles) == pytest.approx([0.8, 0, 0], abs=0.03)
    body = Body(pair, 2 * (2 - lens) ** (1 / 3), pole=(10, 50), period=9, epoch=2460000)
    view, random = chord_events.broadside(body, VIEW), np.random.default_rng(2)
    event = chord_events.occultation(body, view, random, chords=1, error=1e-6, across_neck=True)
    # The neck is 1.2 wide, and a chord at 30° to it is 1.84 long.
    assert 1.19 < event.lengths[0] < 1.85


def test_a_line_through_two_bodies_gives_two_spans():
    pair = bodies.side_by_side(BALL, BALL, 3)
    spans = chord_events.covered(pair.vertices[pair.triangles][..., :2], 0.6)
    assert np.array(spans) == pytest.approx(np.array([[-0.8, 0.8], [2.2, 3.8]]), abs=0.005)
