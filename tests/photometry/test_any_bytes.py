"""Whatever a reader is given, the outcome is data or a PyrocheError."""

import contextlib
import json
import warnings

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from datafiles import QG298
from pyroche.errors import PyrocheError, PyrocheWarning
from pyroche.photometry import read_ephemeris, read_photometry, read_table, split_survey

SEEDS = [
    b"object,jd,mag,err,band,r,delta,phase,ra,dec\na,2452529.8,21.6,0.1,R,32,31,0.1,350,-3\n"
    b"a,2452530.8,21.5,0.1,V,32,31,0.1,350,-3\n",
    b'Title\n# note\nDate;Time;Flux;"e"\n12.09.2002;06:00;1,5;0,1\n13.09.2002;07:00;1,25;0,1\n',
    b"52529.25 21.5 0.1\n52529.35 21.6 0.1\n",
    b"1\n2 1\n2450000.5 1.0 3 0 0 2 0 0\n2450000.6 0.1 3 0 0 0 2 0\n",
    b"STARTMETADATA\nOBJECTNAME=a\nUCORMAG=-2\nPHASE=3\nENDMETADATA\nDATA=2450000.5|15|0.1\nENDDATA\n",
    b"Center body name: Earth\nDate_________JDUT, R.A._(ICRF), DEC_(ICRF), delta,\n$$SOE\n"
    b"2459800.5, 10, 20, 2,\n2459801.5, 10.2, 20, 2,\n$$EOE\n",
    b"Center body name: Sun\nReference frame: Ecliptic\n$$SOE\n2459800.5 = A.D.\n"
    b"EC= 0.1 QR= 2 IN= 3 OM= 4 W = 5 MA= 6\n$$EOE\n",
    QG298.with_name("mpcorb.txt").read_bytes(),
]
TOKENS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#=-.:09e\0\xff'),
    b"",
    b"nan",
    b"1e308",
    b"1e-320",
]
quick = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.integers(0, 9))
        content = content[:start] + draw(st.sampled_from(TOKENS)) + content[end:]
    return content


def photometry(path):
    json.dumps(read_photometry(path).reduced().describe(), allow_nan=False)


def ephemeris(path):
    assert np.isfinite(read_ephemeris(path).at(2459800.5).alpha).all()


def table(path):
    found = read_table(path)
    assert all(len(row) == len(found.header) for row in found.rows)


def survey(path):
    assert all(len(read_photometry(rows)) for _, rows in split_survey(path))


@quick
@given(content=st.one_of(damaged(), damaged(), st.binary(max_size=60)))
def test_any_bytes_give_data_or_an_error_of_ours(saved, content):
    path = saved(content)
    for reader in (photometry, ephemeris, table, survey):
        with warnings.catch_warnings(), contextlib.suppress(PyrocheError):
            warnings.simplefilter("ignore", PyrocheWarning)
            reader(path)


@quick
@given(
    mags=st.lists(st.floats(10, 25).map(lambda mag: round(mag, 3)), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    top=st.sampled_from(["", "jd@mag\n", "# JD@Mag\n", "Night 2, 2002\n\nJD@R\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_every_dialect_gives_the_same_numbers(saved, mags, marks, top, end, encoding):
    text = top + "".join(f"{2452529.25 + n}@{mag}\n" for n, mag in enumerate(mags))
    text = text.replace(".", marks[1]).replace("@", marks[0]).replace("\n", end)
    assert read_photometry(saved(text.encode(encoding))).mag.tolist() == mags
