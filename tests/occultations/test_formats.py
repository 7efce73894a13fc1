"""Occult's XML, the format of KOALA and ADAM, and SORA's objects."""

from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord

import pyroche
import shadows
from datafiles import outside
from pyroche import InputError, PyrocheWarning


@pytest.fixture(scope="module")
def xml():
    return shadows.occult_text()


@pytest.fixture(scope="module")
def koala():
    return shadows.koala_text()


def is_the_true_event(event):
    assert event.miss.tolist() == [False] * 5 + [True]
    assert event.ends[:5] == pytest.approx(shadows.true_ends(), abs=0.01)
    assert event.errors[:5] == pytest.approx(np.tile([0.506, 1.012], (5, 1)), rel=5e-3)
    assert (event.ra, event.dec, event.delta) == pytest.approx((160, 25, 1.9), abs=1e-5)
    seconds = np.mean([shadows.contacts(site) for site in list(shadows.SITES)[:5]])
    assert event.time == pytest.approx(shadows.EPOCH.jd + seconds / 86_400, abs=1e-7)


def test_occult_needs_no_ephemeris(read, xml):
    (event,) = read(xml, ephemeris=None)
    is_the_true_event(event)
    assert (event.name, event.sites[0]) == ("2020-03-14", "1 Alder")
    is_the_true_event(read(xml.replace("\n", ""))[0])


def test_a_real_file_of_occult():
    (event,) = pyroche.read_occultations(outside("occultations/778_theobalda.xml"))
    # The shadow moves at 16.29 km/s past the Earth's centre, and the site moves against it.
    assert 16.29 < event.speed < 16.29 + 0.37
    assert event.lengths == pytest.approx([3.4 * event.speed], rel=1e-3)
    assert event.delta == pytest.approx(8.794143 / 2.93202, rel=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ("G|0.05||| ", "B|0.1||| ", "of a moon"),
        ("d|0.05||| ", "r|0.1||| ", "of the second star"),
        ("N|0.05||| ", "N|0.1||| ", "of a ring"),
        ("C|||| ", "C|||| ", "clouded out"),
        ("D|0.05|||x", "R|0.1|||x", "excluded"),
        ("D|0.05||0| ", "R|0.1||0| ", "excluded"),
    ],
)
def test_records_that_are_not_of_the_limb_are_left_out(read, xml, first, second, reason):
    found = read(xml.replace("D|0.05||| ", first, 1).replace("R|0.1||| ", second, 1))
    assert found[0].sites[0] == "2 Birch"
    assert f"the records of 1 Alder are left out as {reason}" in found.notes[0]


def test_an_end_that_is_excluded_has_no_weight(read, xml):
    (event,) = read(xml.replace("D|0.05||| ", "D|0.05|||y", 1).replace("R|0.1||| ", "R|0.1|||y", 1))
    assert event.errors[0, 0] == pytest.approx(0.506, rel=5e-3)
    assert event.errors[0, 1] > 1000


def test_a_time_adjustment_is_added_and_a_blank_accuracy_is_occults_own(read, xml):
    plain = read(xml)[0]
    (event,) = read(xml.replace("1|1|||", "1|1||2.5|", 1).replace("D|0.05", "D|", 1))
    assert 86_400 * (event.times - plain.times)[0] == pytest.approx([2.5, 2.5], abs=1e-3)
    assert event.errors[0, 0] == pytest.approx(0.5 * event.speed, rel=5e-3)


def test_one_body_is_picked_from_occults_file(read, xml):
    both = xml + xml.replace("9999|Sample", "77|Other").replace("Alder", "Ash")
    with pytest.raises(InputError, match=r"2 objects \(\(9999\) Sample, \(77\) Other"):
        read(both)
    for name in ("77", "other", "77 Other"):
        assert [event.sites[0] for event in read(both, object_name=name)] == ["1 Ash"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2020|3|14", "2020|13|14", "line 4: <Date> does not begin with a year"),
        ("|25.0|", "|north|", "line 6: <Star> has 'north' in field 6"),
        ("|25.0|", "|26.0|", "line 6: <Star> has an apparent place that is not"),
        ("+47 39", "+97 39", "line 11: <ID> does not give a longitude and a latitude"),
        ("|D|", "|Q|", "line 13: <D> has the code 'Q'"),
        ("<D>24  0", "<D>24", "line 13: <D> does not begin with hours"),
        ("<D>24  0", "<D>24  1", "line 14: <R> is not after"),
        ("</Event>", "", "line 3: <Event> is not closed"),
        ("Star>", "Sun>", "has no <Star>"),
        ("Date>", "Elements>", "predictions"),
    ],
)
def test_damaged_xml_gets_a_clear_error(read, xml, old, new, message):
    with pytest.raises(InputError, match=message):
        read(xml.replace(old, new))


def test_koala_has_its_x_to_the_west(read, koala):
    found = read(f"{koala}  # a remark\n\n", ephemeris=None)
    is_the_true_event(found[0])
    assert found.notes == ()


def test_herthas_chords_run_along_the_stated_velocity():
    path = outside("occultations/135_hertha.occ")
    (event,) = pyroche.read_occultations(path)
    velocity = event.axes[:2] @ np.array(path.read_text().splitlines()[2].split(), float)
    assert event.directions @ velocity / np.linalg.norm(velocity) == pytest.approx(1, abs=1e-4)
    assert len(event.sites) == 18


def test_chords_across_the_stated_velocity_are_warned_of(read, koala):
    lines = koala.splitlines()
    lines[2] = "0 0 10"
    with pytest.warns(PyrocheWarning, match="from the stated velocity"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n6\n", "\n7\n", "cut short"),
        ("\n6\n", "\n5\n", "line 11: there is more here"),
        ("\n6\n", "\n5.5\n", "line 5: 5.5 cannot be the number of chords"),
        (" -1\n", "\n", "line 11: expected a chord"),
        (" 0.05 ", " -0.05 ", "line 6: an error cannot be negative"),
        ("  2458923", "  58923", "line 6: .* must be Julian dates"),
        ("E+0", "E-0", "line 2: the vector to the Earth must be in km"),
    ],
)
def test_a_damaged_koala_file_gets_a_clear_error(read, koala, old, new, message):
    with pytest.raises(InputError, match=message):
        read(koala.replace(old, new))


class SoraChord:
    """The part of SORA 0.3's `Chord` that is read."""

    def __init__(self, name):
        longitude, latitude, height = shadows.SITES[name]
        self.name = name
        self.observer = SimpleNamespace(
            lon=longitude * u.deg, lat=latitude * u.deg, height=height * u.m
        )
        first, last = shadows.EPOCH + (shadows.contacts(name) or (-60, 60)) * u.s
        self.is_able, self.lightcurve = {}, SimpleNamespace(initial_time=first, end_time=last)
        if shadows.contacts(name):
            self.is_able = {"immersion": True, "emersion": True}
            self.lightcurve = SimpleNamespace(
                immersion=first, emersion=last, immersion_err=0.05, emersion_err=0.1
            )

    def status(self):
        return "positive" if self.is_able else "negative"

    def get_fg(self):
        raise NotImplementedError


class SoraOccultation:
    """The part of SORA 0.3's `Occultation` that is read."""

    def __init__(self):
        self.tca, self._chords = shadows.EPOCH, {name: SoraChord(name) for name in shadows.SITES}
        self.body = SimpleNamespace(name="Sample", ephem=self)

    @property
    def chords(self):
        return self._chords

    def get_position(self, time, observer):
        assert observer == "geocenter"
        position = shadows.astrometric((time - shadows.EPOCH).sec).T * u.km
        place = SkyCoord(*position, representation_type="cartesian").spherical
        return SkyCoord(place.lon, place.lat, place.distance)


def test_soras_occultation_is_read_by_its_attributes():
    source = SoraOccultation()
    is_the_true_event(pyroche.read_occultations(source)[0])
    source.chords["Alder"].is_able.update(immersion=False, emersion=False)
    del source.chords["Birch"].is_able["emersion"], source.chords["Birch"].lightcurve.emersion
    source.chords["Cedar"].is_able["immersion"] = False
    (event,) = pyroche.read_occultations([source])
    assert event.sites[:2] == ("Birch", "Cedar")
    assert (event.errors[:2] > 100).tolist() == [[False, True], [True, False]]
    with pytest.raises(InputError, match="SORA's Occultation itself"):
        pyroche.read_occultations(source.chords["Elm"])
