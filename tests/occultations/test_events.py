"""The events themselves, their best ellipse, their picture and `pyroche inspect`."""

import dataclasses
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pyroche
import shadows
from datafiles import QG298, ROOT, outside
from pyroche import InputError, Occultation, Occultations, PyrocheWarning
from pyroche.cli import main
from pyroche.occultations.ellipse import best_ellipse
from pyroche.occultations.reading import holds_occultations

SAMPLES = ROOT / "runs" / "occultations"


def across_ellipse(heights, misses=(), error=0.5, random=None):
    """Return chords that run east, over an ellipse with semi-axes of 60 east and 40 north."""
    half = np.append(60 * np.sqrt(1 - (np.array(heights) / 40) ** 2), [200] * len(misses))
    east = np.outer(half, [-1, 1])
    east += 0 if random is None else random.normal(0, error, east.shape)
    ends = np.stack([east, np.outer([*heights, *misses], [1, 1])], axis=2)
    miss, errors = half == 200, np.full(east.shape, error)
    times = np.full(east.shape, 2460000.0)
    return Occultation("trial", 2460000, 0, 0, 2, ("",) * len(half), ends, errors, miss, times)


def test_the_axes_are_east_north_and_toward_the_observer_on_the_ecliptic():
    event = across_ellipse([0])  # at the equinox, where the ecliptic climbs eastward by 23.44°
    cosine, sine = np.cos(np.radians(23.43929)), np.sin(np.radians(23.43929))
    expected = np.array([[0, cosine, -sine], [0, sine, cosine], [-1, 0, 0]])
    assert event.axes == pytest.approx(expected, abs=1e-7)
    assert 86_400 * (event.time - event.body_time) == pytest.approx(2 * 499.005, abs=0.01)


def test_events_are_a_frozen_sequence_that_survives_json_and_pickle(read, timings):
    both = read(timings) + Occultations([across_ellipse([0, 9])])
    assert repr(both) == "<Occultations: 2 events, 7 chords and 1 miss>"
    assert "trial: JD 2460000.00000, 2 chords" in str(both)
    assert [event.name for event in both[1:]] == [both[-1].name] == ["trial"]
    document = json.loads(json.dumps(both.to_document(), allow_nan=False))
    for copy in (Occultations.from_document(document), pickle.loads(pickle.dumps(both))):
        assert copy.to_document() == both.to_document()
        assert not copy[0].ends.flags.writeable


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sites": ("one",)}, r"ends must have shape \(1, 2, 2\)"),
        ({"errors": np.zeros((2, 2))}, "errors must be positive"),
        ({"ends": np.ones((2, 2, 2))}, "two ends of the chord of chord 1 must differ"),
        ({"errors": np.full((2, 2), 1e99)}, "must be in km, not 1e"),
        ({"dec": 91}, "dec must be from"),
    ],
)
def test_an_event_is_checked_when_it_is_made(change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(across_ellipse([0, 9]), **change)


def test_several_sources_are_joined_and_a_repeated_event_is_warned_of():
    event = across_ellipse([0, 9])
    later = dataclasses.replace(event, time=2460003)
    assert [e.name for e in pyroche.read_occultations([event, later])] == ["trial", "trial (2)"]
    with pytest.warns(PyrocheWarning, match="minutes apart"):
        assert len(pyroche.read_occultations([event, event]).warnings) == 1
    for source in ([], 7):
        with pytest.raises(InputError):
            pyroche.read_occultations(source)


def test_the_ellipse_of_exact_timings_is_the_true_one(read, timings):
    ellipse = best_ellipse(read(timings)[0])
    found = (ellipse.major, ellipse.minor, ellipse.position_angle)
    assert found == pytest.approx((shadows.MAJOR, shadows.MINOR, shadows.ANGLE), abs=0.01)
    assert (ellipse.circle, ellipse.scatter, ellipse.misses_crossed) == (False, 0, 0)


def test_haumeas_ellipse_is_the_published_one():
    (event,) = pyroche.read_occultations(
        outside("occultations/136108_haumea_2017.csv"),
        ephemeris=outside("occultations/136108_haumea_ephemeris.csv"),
    )
    ellipse = best_ellipse(event)
    assert ellipse.major == pytest.approx(852, abs=2 * 2)  # Ortiz et al. 2017, to two sigma
    assert ellipse.minor == pytest.approx(569, abs=2 * 13)


def test_the_errors_of_the_ellipse_are_those_of_its_scatter_over_trials():
    # The full study is runs/studies/limb_ellipses.py.
    random = np.random.default_rng(5)
    found = [best_ellipse(across_ellipse([-30, -12, 3, 18, 33], random=random)) for _ in range(10)]
    pulls = [((e.major - 60) / e.major_error, (e.minor - 40) / e.minor_error) for e in found]
    assert 0.6 < np.sqrt(np.mean(np.square(pulls))) < 1.3


def test_few_chords_give_a_circle_or_nothing():
    circle = best_ellipse(across_ellipse([-20, 20]))
    assert circle.circle
    assert circle.major == pytest.approx(np.sqrt(20**2 + 0.75 * 60**2), abs=0.01)
    assert best_ellipse(across_ellipse([5], misses=[50])) is None
    assert best_ellipse(across_ellipse([5, 5, 5])) is None


def test_a_miss_holds_the_ellipse_back():
    # These chords leave the northern end loose, and their noise has lengthened it.
    alone, held = (
        best_ellipse(across_ellipse([-30, -22, -14, -6], miss, 2, np.random.default_rng(8)))
        for miss in ([], [20])
    )
    assert alone.outline()[..., 1].max() > 30
    assert held.outline()[..., 1].max() < 23


def test_the_picture_has_east_to_the_left_and_shows_the_nearest_misses():
    event = across_ellipse([-30, -12, 3, 18], misses=[-45, 90, 900])
    ax = pyroche.plot.chords(event)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert left > 60 > -60 > right
    assert bottom < -45 < 90 < top < 900
    assert "best ellipse, semi-axes 60 × 40 km" in [t.get_text() for t in ax.get_legend().texts]

    square = [[[70, 50], [-70, 50]], [[-70, 50], [-70, -50]]]
    ax = pyroche.plot.chords(event, outlines=[square], bad=["chord 2"], names=False)
    assert np.array(ax.collections[-1].get_segments()).tolist() == square
    assert [text.get_text() for text in ax.texts] == ["chord 2"]
    with pytest.raises(InputError, match="'Oak' is not one"):
        pyroche.plot.chords(event, bad=["Oak"])
    plt.close("all")


def test_inspect_shows_timings_and_saves_a_table_that_reads_back(capsys, tmp_path):
    files = [str(SAMPLES / "timings.csv"), "--ephemeris", str(SAMPLES / "ephemeris.csv")]
    assert main(["inspect", *files, "--json", "--out", str(tmp_path)]) == 0
    (event,) = json.loads(capsys.readouterr().out)["occultations"]["events"]
    assert (event["chords"], event["misses"]) == (5, 1)
    assert event["ellipse"]["major"] == pytest.approx(shadows.MAJOR, abs=0.1)
    assert (tmp_path / "chords.png").exists()
    (saved,) = pyroche.read_occultations(tmp_path / "chords.ecsv")
    assert saved.ends == pytest.approx(np.array([chord["ends"] for chord in event["observed"]]))
    assert saved.time == pytest.approx(event["time"], abs=1e-8)

    assert main(["inspect", str(tmp_path / "chords.ecsv"), str(QG298)]) == 0
    printed = capsys.readouterr().out
    assert "semi-axes 60.0" in printed
    assert "113" in printed


def test_photometry_is_not_taken_for_occultations(tmp_path):
    (tmp_path / "table").write_text("jd,mag,r,lon,lat\n2460000.6,15.2,2.5,100,5\n")
    assert not any(map(holds_occultations, (tmp_path / "table", tmp_path / "absent", QG298)))
