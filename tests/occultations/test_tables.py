"""The two plain tables, and the ephemeris that timings need."""

import re

import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

import pyroche
import shadows
from datafiles import ROOT, outside, reference
from pyroche import InputError, PyrocheWarning
from pyroche.photometry import geometry

HEADER = (
    "event,site,longitude,latitude,altitude,disappearance,disappearance_error,"
    "reappearance,reappearance_error,miss"
)
SKY = """event,jd,ra,dec,delta,east_1,north_1,error_1,east_2,north_2,error_2,miss
a,2460143.25,325.5,-29.5,1.2,-10,0,0.2,10,0,0.3,no
a,2460143.25,325.5,-29.5,1.2,-6,5,0.4,8,5,0.5,no
a,2460143.25,325.5,-29.5,1.2,-50,12,,50,12,,yes
b,2460694.75,100.0,15.0,2.1,0,0,1,0,30,1,no
"""


def same_chords(event, other, km=0.005):
    assert event.miss.tolist() == other.miss.tolist()
    assert event.ends == pytest.approx(other.ends, abs=km)
    assert event.errors == pytest.approx(other.errors, rel=1e-3)


def test_timings_give_the_points_of_the_limb(read, timings):
    found = read(timings)
    (event,) = found
    assert event.sites == tuple(shadows.SITES)
    assert event.miss.tolist() == [False] * 5 + [True]
    assert event.ends[:5] == pytest.approx(shadows.true_ends(), abs=0.01)
    assert (event.ra, event.dec, event.delta) == pytest.approx((160, 25, 1.9), abs=1e-5)
    assert event.errors[0] == pytest.approx(event.speed * np.array([0.05, 0.1]), rel=2e-3)
    assert event.lengths[5] == pytest.approx(120 * event.speed, rel=2e-3)
    assert found.notes == ()


def test_kleopatra_matches_the_reference():
    (event,) = pyroche.read_occultations(
        outside("occultations/216_kleopatra_2015.csv"),
        ephemeris=outside("occultations/216_kleopatra_horizons.txt"),
    )
    rows = np.array([list(row.values()) for row in reference("kleopatra_chords.csv")])
    assert event.sites == tuple(f"{site:.0f}" for site in rows[:, 0])
    assert (event.ends - event.ends[2, 0]).reshape(-1, 4) == pytest.approx(rows[:, 1:], abs=0.05)
    assert event.miss.sum() == 11


def westward(text):
    text = re.sub(r"(?m)^(2020-03-14,\w+),(-?)", lambda m: m[1] + ("," if m[2] else ",-"), text)
    return text.replace("longitude", "longitude (deg W)")


def with_clock_times(text):
    return text.replace("2020-03-14T", "").replace("2020-03-15T00", "24")


def with_inline_errors(text):
    text = text.replace("disappearance_error,", "").replace("reappearance_error,", "")
    return re.sub(r",(0\.05|0\.1),", r" ± \1,", text).replace(",,", ",")


REWRITES = {
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "spaces": lambda t: t.replace(",,", ",-,").replace(",", "  "),
    "a title, and a header in a comment": lambda t: f"Timings of 14 March 2020, 6 sites\n\n# {t}",
    "other names": lambda t: t.replace(
        HEADER,
        "Occ,Station,E. Long.,Lat (deg),Height [m],Ingress,σ ingress,Egress,σ egress,Negative",
    ),
    "short names": lambda t: t.replace(HEADER, "event,name,lon,lat,alt,t1,e1,t2,e2,miss"),
    "results": lambda t: (
        t.replace("miss", "result").replace(",no", ",positive").replace("yes", "Negative")
    ),
    "no events": lambda t: t.replace("event,", "").replace("2020-03-14,", ""),
    "the event named once": lambda t: re.sub(r"2020-03-14,(?!Alder)", ",", t),
    "sexagesimal": lambda t: t.replace("-0.62,47.05", "-0 37 12,47:03:00"),
    "hemispheres": lambda t: t.replace("-3.1,47.65", "3°06'W,N 47.65"),
    "longitudes to 360": lambda t: t.replace("-3.1,", "356.9,"),
    "longitudes to the west": westward,
    "a zone": lambda t: t.replace("T00:00:04.6134", " 01:00:04.6134+01:00"),
    "times of the event's day": with_clock_times,
    "times beside dates": lambda t: with_clock_times(t).replace("event", "date"),
    "errors after the times": with_inline_errors,
}


@pytest.mark.parametrize("rewrite", REWRITES.values(), ids=REWRITES)
def test_timings_may_be_written_in_any_usual_way(read, timings, rewrite):
    assert rewrite(timings) != timings
    (event,) = read(rewrite(timings))
    same_chords(event, read(timings)[0])
    assert (event.name, event.sites) == ("2020-03-14", tuple(shadows.SITES))


def test_a_table_in_memory_may_have_units_and_times(read, timings, orbit):
    table = Table.read(timings, format="ascii.csv")
    table["altitude"] = table["altitude"] / 1000
    table["altitude"].unit = "km"
    table["disappearance"] = Time(list(table["disappearance"])).tt
    same_chords(pyroche.read_occultations(table, ephemeris=orbit)[0], read(timings)[0])


def test_a_workbook_keeps_the_fractions_of_seconds(read, timings, orbit, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for line in timings.splitlines():
        book.active.append([Time(c).datetime if "T" in c else c for c in line.split(",")])
    book.save(tmp_path / "timings.xlsx")
    (event,) = pyroche.read_occultations(tmp_path / "timings.xlsx", ephemeris=orbit)
    same_chords(event, read(timings)[0], km=0.02)


def test_a_miss_with_no_times_is_taken_to_have_watched_throughout(read, timings):
    watched = read(timings)[0]
    found = read(re.sub(r",60,.*yes", ",60,,,,,yes", timings))
    assert "no span is given for the misses of Hazel" in found.notes[0]
    normal = watched.directions[5, ::-1] * [1, -1]
    assert found[0].ends[5].mean(axis=0) @ normal == pytest.approx(
        watched.ends[5, 0] @ normal, abs=0.02
    )
    along = found[0].ends @ watched.directions[5]
    assert along[5, 0] < along[:5].min() < along[:5].max() < along[5, 1]


def test_a_long_miss_stays_on_its_track_where_it_passes_the_body(read, timings):
    short, long = read(timings)[0], read(timings.replace("23:58:50", "23:40:00"))[0]
    normal = short.directions[5, ::-1] * [1, -1]
    centre = np.mean([shadows.track(s)(shadows.contacts(s)) for s in short.sites[:5]], axis=(0, 1))
    track = shadows.track("Hazel")(np.linspace(-20, 20, 4001)) - centre
    nearest = track[np.linalg.norm(track, axis=1).argmin()]
    assert long.ends[5] @ normal == pytest.approx(nearest @ normal, abs=0.02)


def test_columns_of_start_and_end_give_the_span_of_a_miss(read, timings):
    lines = re.sub(r",60,.*yes", ",60,,,,,yes", timings).splitlines()
    spans = ["start,end"] + ["23:58:50,24:00:50"] * 6
    text = "\n".join(f"{line},{span}" for line, span in zip(lines, spans, strict=True))
    same_chords(read(text)[0], read(timings)[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("47.65", "147.65", "line 2, column 'latitude': '147.65' is not a latitude"),
        ("47.65", "47 65 00", "line 2, column 'latitude': .* is not an angle"),
        ("47.65", "47.65E", "line 2, .* hemisphere"),
        ("1.45", "", "line 3, column 'longitude'"),
        (",910,", ",910000,", "line 5, .* not an altitude"),
        ("00:00:10.8", "00:00:01.8", "line 2, .* is not after the disappearance"),
        ("2020-03-15T00:00:10.8064", "", "line 2, .* not marked as a miss"),
        ("2020-03-15T00:00:04.6134", "2020-03-15", "line 2, .* no time of day"),
        ("2020-03-15T00:00:04.6134", "43905.00005", "line 2, .* neither a Julian date"),
        ("2020-03-15T00:00:04.6134", "03/04/2020 00:00:04", "line 2, .* the day or the month"),
        ("2020-03-15T00:00:", "2020-03-16T00:00:", "line 7, .* many hours after"),
        ("2020-03-14T23:59:4", "2020-02-30T23:59:4", "line 4, .* not a day of the calendar"),
        (",0.05,", ",-0.05,", "line 2, .* is negative"),
        ("yes", "perhaps", "line 7, column 'miss': 'perhaps' is neither yes nor no"),
        ("latitude", "y", "no column named latitude"),
        ("altitude", "lon", "'longitude', 'lon' all stand for longitude"),
        ("altitude", "altitude [deg]", "unit that converts to m"),
        ("disappearance,", "disappearance (TT),", "must be in UTC, not TT"),
        ("Birch,", "Birch,Town,", "line 3: 11 cells"),
        (HEADER, "", "holds no occultations"),
    ],
)
def test_bad_timings_get_a_clear_error(read, timings, old, new, message):
    with pytest.raises(InputError, match=message):
        read(timings.replace(old, new))


def test_a_point_between_thousands_is_not_taken_for_a_decimal_one(read, timings):
    text = timings.replace(",", ";").replace(".", ",").replace("1450", "1.450")
    with pytest.raises(InputError, match=r"line 6, .* between thousands"):
        read(text)


def test_a_site_that_could_not_have_seen_the_star_is_named(read, timings):
    with pytest.warns(PyrocheWarning, match="below the horizon at Birch;"):
        assert read(timings.replace("1.45", "181.45")).warnings


def test_timings_need_an_ephemeris_with_directions_and_motion(read, timings):
    undirected = {"jd": [2458923.4, 2458923.6], "r": 2.8, "delta": 1.9, "alpha": 9}
    one_row = {"jd": [2458923.4997], "ra": 160, "dec": 25, "delta": 1.9}
    refused = {"need the body's ephemeris": None, "no directions": undirected, "one row": one_row}
    for message, ephemeris in refused.items():
        with pytest.raises(InputError, match=message):
            read(timings, ephemeris=ephemeris)


def test_an_ephemeris_of_too_few_digits_is_warned_of(read, timings, tmp_path):
    (tmp_path / "coarse.csv").write_text(shadows.ephemeris_text(digits=5))
    with pytest.warns(PyrocheWarning, match="so coarse") as caught:
        (event,) = read(timings, ephemeris=tmp_path / "coarse.csv")
    stated = float(re.search(r"may be (\S+) km", str(caught[0].message))[1])
    assert 0.05 < np.abs(event.ends[:5] - shadows.true_ends()).max() < stated


def test_an_ephemeris_from_an_observatory_is_refused(read, timings, tmp_path):
    table = (
        "Center body name: Earth (399)\nCenter-site name: Haute-Provence\n"
        "Date_________JDUT, R.A._(ICRF), DEC_(ICRF), delta\n"
        "$$SOE\n2458923.4, 160.1, 25.0, 1.9\n2458923.6, 159.9, 25.1, 1.9\n$$EOE\n"
    )
    (tmp_path / "horizons.txt").write_text(table)
    with pytest.raises(InputError, match="seen from Haute-Provence"):
        read(timings, ephemeris=tmp_path / "horizons.txt")


def test_the_earth_moves_smoothly_through_midnight_and_noon():
    import erfa

    dates = 2458923 + np.linspace(-0.01, 1.01, 205)
    exact = geometry.to_ecliptic(erfa.epv00(dates, geometry.TDB_MINUS_UTC)[0]["p"])
    missed = geometry.AU_KM * (geometry.earth_position(dates) - exact)
    assert np.abs(missed).max() < 0.2
    assert np.abs(np.diff(missed, axis=0)).max() < 0.01


@pytest.mark.parametrize(
    "text",
    [
        "date,ra,dec,delta\n2020-03-14T00:00,160.5,-0.5,1.9\n2020-03-15T00:00,161.5,-0.25,2.0\n",
        "Ephemeris\n# JD RA Dec Delta\n2458922.5 10:42:00 -00:30:00 1.9\n"
        "2458923.5 10:46:00 -00:15:00 2\n",
        "date;time;RA (h);Dec;delta (au)\n14.03.2020;00:00;10,7;-0 30 00;1,9\n"
        "15.03.2020;00:00;10h46m00s;-0°15';2\n",
    ],
)
def test_a_plain_table_in_a_file_is_an_ephemeris(text, tmp_path):
    (tmp_path / "table").write_text(text)
    seen = pyroche.read_ephemeris(tmp_path / "table").at([2458922.5, 2458923.5])
    outward = geometry.direction(np.array([160.5, 161.5]), np.array([-0.5, -0.25]))
    assert -geometry.to_equatorial(seen.observer) == pytest.approx(outward, abs=1e-9)
    assert seen.delta == pytest.approx([1.9, 2.0])


def test_a_bad_row_of_an_ephemeris_is_named(tmp_path):
    (tmp_path / "table").write_text("jd,ra,dec,delta\n2458922.5,160,25,1.9\n2458923.5,161,95,2\n")
    with pytest.raises(InputError, match="line 3, column 'dec': '95' is not an angle from"):
        pyroche.read_ephemeris(tmp_path / "table")


def test_chords_on_the_sky_keep_their_values(read):
    first, second = read(SKY, ephemeris=None)
    assert (first.name, first.ra, first.dec, first.delta) == ("a", 325.5, -29.5, 1.2)
    assert first.times == pytest.approx(np.full((3, 2), 2460143.25), abs=1e-8)
    assert first.ends[1].tolist() == [[-6, 5], [8, 5]]
    assert first.errors == pytest.approx(np.array([[0.2, 0.3], [0.4, 0.5], [0.35, 0.35]]))
    assert first.sites == ("chord 1", "chord 2", "chord 3")
    assert (first.speed, second.name, second.lengths.tolist()) == (None, "b", [30])


def test_unnamed_events_are_told_apart_by_their_dates(read):
    found = read(re.sub(r"(?m)^\w+,", "", SKY))
    assert [(e.name, len(e.sites)) for e in found] == [("2023-07-17", 3), ("2025-01-19", 1)]


def test_a_column_of_days_does_not_take_the_place_of_the_julian_dates(read):
    text = re.sub(r"(?m)^[ab],", "2023-07-17,", SKY).replace("event", "date")
    assert read(text)[0].time == pytest.approx(2460143.25, abs=1e-8)


def test_a_missing_error_is_the_largest_of_its_event(read):
    with pytest.warns(PyrocheWarning, match="missing or zero for chord 1, .* 0.5 km"):
        assert read(SKY.replace("0.2,10", "0,10"))[0].errors[0].tolist() == [0.5, 0.3]


def test_an_event_of_misses_alone_is_left_out(read):
    with pytest.warns(PyrocheWarning, match="b is left out"):
        assert len(read(SKY.replace("30,1,no", "30,1,yes"))) == 1
    with pytest.warns(PyrocheWarning), pytest.raises(InputError, match="no chord across"):
        read(SKY.replace(",no\n", ",yes\n"))


def test_one_body_is_picked_from_several(read):
    text = SKY.replace("event", "object").replace("\na,", "\n(433) Eros,")
    with pytest.raises(InputError, match="holds 2 objects"):
        read(text)
    assert [len(event.sites) for event in read(text, object_name="eros")] == [3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-6,5", ",5", "line 3, column 'east_1': '' gives no value"),
        ("0,30", "0,0", "line 5, .* both ends of a chord at one point"),
        ("15.0", "95.0", "line 5, .* not a declination"),
        ("2.1", "3e8", "line 5, .* not a distance in au"),
        ("\nb,", "\na,", "line 5, .* many hours from the other times of a"),
        ("-29.5,1.2,-6", "29.5,1.2,-6", "line 3, .* not the place of the rest of a"),
        ("1.2,-6", "2.2,-6", "line 3, .* not the distance in the rest of a"),
        ("jd,", "x,", "no column named jd"),
    ],
)
def test_bad_chords_get_a_clear_error(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SKY.replace(old, new))


def test_the_sample_files_are_those_of_the_made_up_event():
    folder = ROOT / "runs" / "occultations"
    (event,) = pyroche.read_occultations(folder / "timings.csv", ephemeris=folder / "ephemeris.csv")
    assert event.ends[:5] == pytest.approx(shadows.true_ends(), abs=0.1)
