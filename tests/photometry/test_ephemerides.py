import io
import json
import pickle
import sys
from types import SimpleNamespace

import erfa
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord
from astropy.time import Time
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from datafiles import QG298, outside
from pyroche.errors import InputError, MissingExtra, PyrocheError, PyrocheWarning
from pyroche.photometry import Photometry, geometry, query_horizons, read_ephemeris, read_photometry
from pyroche.photometry.ephemeris import query
from pyroche.photometry.ephemeris.orbits import Orbit

MPCORB = QG298.with_name("mpcorb.txt")
LINE = "00001  3.3 0.15 K2289 334.3 73.5 80.3 10.6 0.0786 0.21418 2.76662"
EPOCH = 2459800.5
DAYS = EPOCH + np.arange(0, 20, 4)
HEAD = "Target body name: Test {source: none}\nCenter body name: {}\n"


def observer_table(dates=DAYS, commas=True, sky=True):
    """What Horizons would print for the body of LINE."""
    seen = read_ephemeris(LINE).at(dates)
    place = SkyCoord(
        *-seen.observer.T, representation_type="cartesian", frame=BarycentricMeanEcliptic
    )
    rows = []
    for n, star in enumerate(place.icrs):
        ra, dec = star.to_string("hmsdms", sep="_", precision=2).split()
        cells = [f"{dates[n]:.9f}", "*m", ra, dec] if sky else [f"{dates[n]:.9f}", "*m"]
        cells += [f"{values[n]:11.8f}" for values in (seen.r, seen.delta, seen.alpha)]
        rows.append((", " if commas else " ").join(cells).replace("_", " "))
    if commas:
        header = "Date_________JDUT, , " + "R.A._(ICRF), DEC_(ICRF), " * sky + "r, delta, S-T-O"
    else:
        header = "Date_________JDUT    R.A._____(ICRF)______DEC           r       delta       S-T-O"
    head = HEAD.replace("{}", "Earth (399)")
    return "\n".join([head + header, "*****", "$$SOE", *rows, "$$EOE", ""])


def elements_table(centre="Sun (10)"):
    return HEAD.replace("{}", centre) + (
        "Reference frame : Ecliptic of J2000.0\n$$SOE\n"
        f"{EPOCH} = A.D. 2022-Aug-09 00:00:00.0000 TDB\n"
        f" EC= 7.86E-02 QR= {2.76662 * (1 - 0.0786) * geometry.AU_KM} IN= 1.06E+01\n"
        " OM= 8.03E+01 W = 7.35E+01 Tp=  2459920.5\n N = 2.1E-01 MA= 3.343E+02\n$$EOE\n"
    )


def test_the_orbit_of_qg298_gives_the_columns_of_its_table():
    table = read_photometry(QG298)
    with pytest.warns(PyrocheWarning, match=r"16\.6 years from the epoch"):
        data = read_photometry(QG298, ephemeris=MPCORB)
    assert_allclose([data.r, data.delta], [table.r, table.delta], atol=1e-4, rtol=0)
    assert_allclose(data.alpha, table.alpha, atol=1e-3)
    assert "16.6 years" in data.notes[-1]


def test_the_elements_of_ceres_give_its_observer_table():
    dates = np.linspace(2459740.5, 2459770.5, 31)
    orbit = read_ephemeris(outside("ephemerides/1_ceres_elements.txt")).at(dates)
    table = read_ephemeris(outside("ephemerides/1_ceres_horizons.txt")).at(dates)
    for name in ("r", "delta", "sun", "observer"):
        assert_allclose(getattr(orbit, name), getattr(table, name), atol=1e-4)
    assert_allclose(orbit.alpha, table.alpha, atol=1e-3)
    printed = [orbit.r[0], orbit.delta[0], orbit.alpha[0]]
    assert_allclose(printed, [2.603715, 3.517316, 8.3884], rtol=2e-4)


@pytest.mark.parametrize("e", [0, 0.3, 0.999, 1.2])
def test_two_body_motion_agrees_with_an_integration(e):
    orbit = Orbit("test", *np.array([[EPOCH, 1.5, e, 30, 70, 110, 0]]).T)
    turn = Rotation.from_euler("ZXZ", [70, 30, 110], degrees=True)
    start = turn.apply([[1.5, 0, 0], [0, np.sqrt(geometry.SOLAR_GM * (1 + e) / 1.5), 0]])
    seen = orbit.at(EPOCH + 300)
    end = 300 + geometry.TDB_MINUS_UTC - seen.delta[0] * geometry.LIGHT_DAYS_PER_AU

    def motion(_, y):
        return [*y[3:], *(-geometry.SOLAR_GM * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    path = solve_ivp(motion, (0, end), start.ravel(), "DOP853", rtol=1e-12, atol=1e-14)
    assert_allclose(-seen.sun[0] * seen.r[0], path.y[:3, -1], atol=1e-9)


def test_the_earth_agrees_with_the_full_series():
    dates = np.linspace(2420000.1, 2480000.9, 200)
    full = erfa.epv00(dates, geometry.TDB_MINUS_UTC)[0]["p"] @ erfa.ecm06(2451545, 0).T
    assert_allclose(geometry.earth_position(dates), full, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "make",
    [
        observer_table,
        lambda: observer_table(commas=False),
        lambda: json.dumps({"result": observer_table()}),
        lambda: observer_table(DAYS[2:]) + observer_table(DAYS[:3]),
        elements_table,
    ],
)
def test_horizons_tables_in_each_layout(saved, make):
    ephemeris = pickle.loads(pickle.dumps(read_ephemeris(saved(make()))))
    found, true = ephemeris.at(DAYS[:-1] + 1.3), read_ephemeris(LINE).at(DAYS[:-1] + 1.3)
    for name in ("r", "delta", "alpha", "sun", "observer"):
        assert_allclose(getattr(found, name), getattr(true, name), rtol=1e-5, atol=1e-5)
    assert repr(ephemeris) == "<Ephemeris of Test>"
    assert read_ephemeris(ephemeris) is ephemeris


def test_a_table_without_positions_gives_no_directions(saved):
    found = read_ephemeris(saved(observer_table(sky=False))).at(EPOCH + 6)
    assert found.sun is None
    assert_allclose(found.alpha, read_ephemeris(LINE).at(EPOCH + 6).alpha, atol=1e-4)


def test_a_table_is_not_stretched(saved):
    ephemeris = read_ephemeris(saved(observer_table(EPOCH + np.array([0, 1, 50]))))
    with pytest.warns(PyrocheWarning, match=r"24\.0 days from any row"):
        ephemeris.at(EPOCH + 25)
    with pytest.raises(InputError, match="does not cover JD 2459852"):
        ephemeris.at(EPOCH + 52)
    with pytest.raises(InputError, match="full Julian dates"):
        ephemeris.at(59800)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("jd,mag\n", "not an ephemeris"),
        (LINE.replace("2.76662", "3.76662"), "damaged"),
        (LINE.replace("K2289", "K222V"), "not a date"),
        (LINE + "\n" + LINE.replace("00001", "00002"), "2 objects"),
        (elements_table("Earth (399)"), "centred on the Sun"),
        (elements_table().replace("7.86E-02", "-1"), "ellipse or hyperbola"),
        (elements_table().replace("$$EOE", ""), "cut short"),
        ("Date__(UT)__HR:MN, APmag\n$$SOE\n2022-Jun-10 00:00, 8\n$$EOE", "quantities 1, 18"),
    ],
)
def test_bad_ephemerides_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_ephemeris(saved(content))


def test_one_orbit_is_picked_from_many(saved):
    path = saved(f"MPCORB\n-----\n{LINE}\n{MPCORB.read_text()}")
    for name in ("139775", "2001 QG298", "D9775"):
        assert read_ephemeris(path, object_name=name).name == "(139775) 2001 QG298"


def test_corrected_times_get_the_geometry_of_the_same_light(saved):
    for ephemeris in (read_ephemeris(LINE), read_ephemeris(saved(observer_table()))):
        data = Photometry(DAYS, 8).with_geometry(ephemeris)
        assert_allclose(data.reduced().with_geometry(ephemeris).observer, data.observer, atol=1e-9)


def test_the_wrong_body_is_noticed():
    with pytest.warns(PyrocheWarning, match="is it the same body"):
        Photometry(DAYS, 8, r=5).with_geometry(read_ephemeris(LINE))


@pytest.fixture
def replying(monkeypatch):
    """Replace astroquery's request by a function of its parameters, and record the calls."""
    from astroquery.jplhorizons import HorizonsClass

    def install(answer):
        calls = []

        def request(self, method, url, params, **_):
            calls.append(params)
            return SimpleNamespace(text=answer(), url=url, raise_for_status=lambda: None)

        monkeypatch.setattr(HorizonsClass, "_request", request)
        return calls

    return install


def test_a_query_reads_a_recorded_reply(replying):
    calls = replying(outside("ephemerides/1_ceres_horizons.txt").read_text)
    assert_allclose(query_horizons("Ceres", [2459750.5]).at(2459750.5).delta, 3.55351777391857)
    assert calls[0]["TLIST"].split() == ["2459749.5", "2459750.5", "2459751.5", "2459752.5"]


def test_many_dates_are_asked_for_in_several_requests(replying):
    calls = replying(observer_table)
    assert query_horizons(1, EPOCH + np.arange(60)).name == "Test"
    assert [len(call["TLIST"].split()) for call in calls] == [50, 13]


def test_failures_of_a_query_are_named(replying, monkeypatch):
    def unreachable():
        raise ConnectionError("no route")

    replying(lambda: "No matches found.")
    with pytest.raises(InputError, match="No matches found"):
        query_horizons("Vulcan", EPOCH)
    replying(unreachable)
    with pytest.raises(PyrocheError, match="did not answer: no route"):
        query_horizons("Ceres", EPOCH)
    monkeypatch.setitem(sys.modules, "astroquery.jplhorizons", None)
    with pytest.raises(MissingExtra, match=r"\[horizons\]"):
        query_horizons("Ceres", EPOCH)


@pytest.mark.parametrize("tail", ["", " 2458000.12345  2001 QG298 1999 XY12"])
@pytest.mark.parametrize("change", [str, lambda line: "  " + line, lambda s: " ".join(s.split())])
def test_names_in_the_mpcs_extended_files(saved, tail, change):
    line = MPCORB.read_text().rstrip() + tail
    assert line[166:194].strip() == "(139775) 2001 QG298"
    path = saved(f"{LINE}\n{change(line)}\n")
    assert read_ephemeris(path, object_name=139775).name == "(139775) 2001 QG298"
    assert read_ephemeris(path, object_name=1).name == "00001"
    if len(change(line)) > 220:
        assert read_ephemeris(path, object_name="1999 XY12").name == "(139775) 2001 QG298"


@pytest.fixture
def serving(monkeypatch):
    """Answer the requests library with these statuses and bodies in turn; record the waits."""
    import requests

    def install(*replies):
        queue, waits = list(replies), []

        def send(self, request, **_):
            reply = requests.Response()
            reply.status_code, body, *headers = queue.pop(0) if len(queue) > 1 else queue[0]
            reply.raw, reply.url, reply.request = io.BytesIO(body.encode()), request.url, request
            reply.headers.update(*headers)
            return reply

        monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
        monkeypatch.setattr(query.time, "sleep", waits.append)
        return waits

    return install


def test_a_busy_server_is_asked_again(serving):
    waits = serving((503, ""), (503, "", {"Retry-After": "7"}), (200, observer_table()))
    assert query_horizons("Ceres", Time(EPOCH + 5, format="jd"), step=12 * units.h).name == "Test"
    assert waits == [1, 7]
    waits = serving((503, "<html><h1>Down for maintenance</h1></html>"))
    with pytest.raises(
        PyrocheError, match=r"(?s)HTTP 503\) after 5 tries.*\nDown for maintenance$"
    ):
        query_horizons("Ceres", EPOCH)
    assert waits == [1, 2, 4, 8]


@pytest.mark.parametrize(
    ("status", "body", "kind", "words"),
    [
        (400, '{"code": "400", "message": "bad CENTER"}', InputError, "said:\nbad CENTER"),
        (200, '{"error": "No ephemeris prior to 1600"}', InputError, "prior to 1600"),
        (200, "Matching small-bodies:\n" + "a body\n" * 99, InputError, "Matching small-bodies"),
        (500, "Out of memory", PyrocheError, "HTTP 500. It said:\nOut of memory"),
    ],
)
def test_horizons_own_explanation_is_kept(serving, status, body, kind, words):
    waits = serving((status, body))
    with pytest.raises(kind, match=words):
        query_horizons("Ceres", EPOCH)
    assert waits == []


def test_a_saved_refusal_of_horizons_is_quoted(saved):
    reply = {"signature": {"source": "NASA/JPL Horizons API"}, "error": "No matches found."}
    with pytest.raises(InputError, match="It says:\nNo matches found"):
        read_ephemeris(saved(json.dumps(reply)))


@pytest.mark.parametrize(
    ("target", "options", "command"),
    [
        ("67P/Churyumov-Gerasimenko", {}, "DES=67P; CAP; NOFRAG;"),
        ("C/2020 F3 (NEOWISE)", {}, "DES=C/2020 F3; CAP; NOFRAG;"),
        ("73P-B", {}, "DES=73P-B; CAP;"),
        ("2P", {"closest_apparition": "<2010"}, "DES=2P; CAP<2010; NOFRAG;"),
        ("2001 QG298", {}, "2001 QG298;"),
    ],
)
def test_a_comet_is_asked_for_by_one_apparition(replying, target, options, command):
    calls = replying(observer_table)
    query_horizons(target, EPOCH, **options)
    assert [call["COMMAND"] for call in calls] == [f'"{command}"']


def test_a_comets_name_is_asked_for_again_by_one_apparition(replying):
    matches = " Matching small-bodies:\n    90000191    1867    9P\n    90000192    2016    9P\n"
    calls = replying(lambda: observer_table() if "CAP" in calls[-1]["COMMAND"] else matches)
    assert query_horizons("Tempel 1", EPOCH).name == "Test"
    assert len(calls) == 2


def passing_the_earth(miss, epoch):
    """Elements of a body that is `miss` au north of the Earth at EPOCH, at 7 km/s."""
    before, place, after = geometry.earth_position(EPOCH + np.array([-0.5, 0, 0.5]))
    place, velocity = place + [0, 0, miss], (after - before) * 1.23  # noqa: RUF005
    momentum = np.cross(place, velocity)
    towards = np.cross(velocity, momentum) / geometry.SOLAR_GM - place / np.linalg.norm(place)
    e, pole = np.linalg.norm(towards), momentum / np.linalg.norm(momentum)
    frame = np.column_stack([towards / e, np.cross(pole, towards / e), pole])
    node, inclination, argument = Rotation.from_matrix(frame).as_euler("ZXZ", degrees=True)
    axis = momentum @ momentum / geometry.SOLAR_GM / (1 - e**2)
    anomaly = np.arcsin(place @ frame[:, 1] / (axis * np.sqrt(1 - e**2)))
    mean = anomaly - e * np.sin(anomaly) + np.sqrt(geometry.SOLAR_GM / axis**3) * (epoch - EPOCH)
    elements = epoch, axis * (1 - e), e, inclination, node, argument, np.degrees(mean)
    return Orbit("Test", *np.array(elements)[:, None])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("miss", [0.0003, 0.02])
def test_a_close_pass_between_the_epoch_and_the_dates_is_warned_of(miss, side):
    orbit = passing_the_earth(miss, EPOCH - 100.3 * side)
    with pytest.warns(PyrocheWarning, match=f"within {miss} au of the Earth near JD 245980"):
        orbit.at(EPOCH + 60 * side)
    assert orbit.at(EPOCH - 60 * side).delta > 0.1  # the pass is not between, so none is raised
    assert passing_the_earth(0.2, EPOCH - 100 * side).at(EPOCH + 60 * side).delta > 0.1
