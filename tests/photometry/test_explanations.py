"""What a table says of a column counts, wherever it says it."""

import io
import warnings

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from numpy.testing import assert_allclose

from pyroche.errors import PyrocheWarning
from pyroche.photometry import read_photometry, split_survey

JD = 2460300.6 + np.arange(12) * 0.0213
MAG = np.round(13 + 0.2 * np.cos(np.arange(12)), 3)
# Under names that say nothing, or mislead.
EXPLAINED = {
    "T": (JD - 2450000, "Julian date minus 2,450,000, corrected for light-travel time"),
    "mag": (15 + np.arange(12) / 1e3, "Predicted magnitude"),
    "Q": (MAG, "R-band magnitude, reduced to 1 au from the Sun and the Earth"),
    "s": (np.full(12, 20.0), "Uncertainty in Q, in mmag"),
    "R": (np.full(12, 2.5 * 149597870.7), "Heliocentric distance (km)"),
    "D": (np.full(12, 1.6), "Distance from the Earth"),
    "PA": (np.full(12, 12.5), "Solar phase angle"),
}
ROWS = "".join(
    " ".join(f"{value:16.6f}" for value in row) + "\n"
    for row in zip(*(values for values, _ in EXPLAINED.values()), strict=True)
)
HEADER = " ".join(EXPLAINED) + "\n"


def lines(form):
    said = (form.format(n=n, name=k, text=v[1]) for n, (k, v) in enumerate(EXPLAINED.items(), 1))
    return "".join(f"{line}\n" for line in said)


def table():
    values, texts = zip(*EXPLAINED.values(), strict=True)
    return Table(values, names=list(EXPLAINED), descriptions=texts)


def written(kind):
    stream = io.StringIO() if kind.startswith("ascii") else io.BytesIO()
    table().write(stream, format=kind)
    return stream.getvalue()


def in_fits(keyword):
    hdu = fits.BinTableHDU(table().as_array())
    for n, (name, (_, text)) in enumerate(EXPLAINED.items(), 1):
        hdu.header[f"{keyword}{n}"] = text if keyword == "TCOMM" else (name, text[:47])
    return fits_bytes(hdu)


def fits_bytes(hdu):
    stream = io.BytesIO()
    hdu.writeto(stream)
    return stream.getvalue()


def in_a_journal():
    rule, places = "-" * 80, range(1, 17 * len(EXPLAINED), 17)
    head = ["Title: Invented", "=" * 80, "Byte-by-byte Description of file: a.txt", rule]
    head += ["   Bytes Format Units Label  Explanations", rule]
    notes = []
    for start, (name, (_, text)) in zip(places, EXPLAINED.items(), strict=True):
        first, _, rest = text.partition(", ")
        mark = f" ({len(notes) + 1})" if rest else ""
        notes += [f"Note{mark}: {rest[:8]}" + rest[8:].replace(" ", "\n   ", 1)] * bool(rest)
        head.append(f" {start:3}-{start + 15:3} F16.6  ---   {name:6} {first}{mark}")
    return "\n".join([*head, rule, *notes, rule, ROWS])


def in_parquet():
    pa, parquet = map(pytest.importorskip, ("pyarrow", "pyarrow.parquet"))
    schema = [
        pa.field(k, pa.float64(), metadata={"description": v[1]}) for k, v in EXPLAINED.items()
    ]
    stream = io.BytesIO()
    parquet.write_table(
        pa.table([v[0] for v in EXPLAINED.values()], schema=pa.schema(schema)), stream
    )
    return stream.getvalue()


FORMS = {
    "comments": lambda: lines("# {name}: {text}") + HEADER + ROWS,
    "sentences": lambda: lines("# The column {name} is the {text}.") + HEADER + ROWS,
    "footnotes": lambda: HEADER + ROWS + lines("# {name} = {text}"),
    "numbers": lambda: lines("# Column {n}: {text}") + ROWS,
    "SExtractor": lambda: lines("#   {n} {name}   {text}") + HEADER + ROWS,
    "journal": in_a_journal,
    "ECSV": lambda: written("ascii.ecsv"),
    "VOTable": lambda: written("votable"),
    "TCOMM": lambda: in_fits("TCOMM"),
    "TTYPE": lambda: in_fits("TTYPE"),
    "Parquet": in_parquet,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_its_explanations(saved, form):
    data = read_photometry(saved(FORMS[form]()))
    assert_allclose([data.time, data.mag], [JD, MAG], rtol=0, atol=1e-6)
    assert_allclose(
        [data.error[0], data.r[0], data.delta[0], data.alpha[0]], [0.02, 2.5, 1.6, 12.5]
    )
    assert (data.band[0], data.distance_corrected.all()) == ("R", True)
    assert data.light_time_corrected.all() or form == "TTYPE"  # whose remark is cut short


def test_the_objects_of_a_survey_keep_its_explanations(saved):
    rows = "".join(f"{name} {row}\n" for name in "AB" for row in ROWS.splitlines())
    path = saved(lines("# {name}: {text}") + "object " + HEADER + rows)
    for _, each in split_survey(path):
        assert_allclose(read_photometry(each).reduced().mag, MAG)


def plain(comment, time=JD, header="jd mag"):
    rows = "".join(f"{t:.6f} {m} 2.5 1.6\n" for t, m in zip(time, MAG, strict=True))
    return f"# {comment}\n{header} r delta\n{rows}"


@pytest.mark.parametrize(
    ("comment", "reduced", "timed", "warned"),
    [
        ("Magnitudes are reduced to unit distances.", True, False, True),
        ("All times have been corrected for light time", False, True, True),
        ("mag: m(1,1,alpha); jd: at the asteroid", True, True, False),
        ("mag: reduced magnitude, not corrected for phase angle", True, False, False),
        ("mag = apparent magnitude, not reduced to unit distance", False, False, False),
        ("jd: not corrected for distance or light time", False, False, False),
        ("Magnitudes must be reduced to 1 au before use", False, False, False),
        ("mag: reduced with IRAF to the standard system", False, False, False),
        ("Columns: jd (light-time corrected), mag (at 1 au), r, delta", True, True, False),
        ("Reduced magnitudes", True, False, True),
        ("mag: reduced magnitude, corrected for light time", True, False, True),
        ("Absolute magnitude H = 12.1", False, False, True),
    ],
)
def test_corrections_that_are_affirmed_or_denied(saved, comment, reduced, timed, warned):
    with warnings.catch_warnings(action="ignore"):
        data = read_photometry(saved(plain(comment)))
    found = data.distance_corrected.all(), data.light_time_corrected.all(), bool(data.warnings)
    assert found == (reduced, timed, warned)


@pytest.mark.parametrize(
    ("comment", "name", "time"),
    [
        ("Dates are JD - 2400000", "time", JD - 2400000),
        ("Observed at one site, JD-2460000.5", "t", JD - 2460000.5),
        ("t is in hours since JD 2460300.5", "t", (JD - 2460300.5) * 24),
        ("JD: modified Julian date", "JD", JD - 2400000.5),
        ("No remark", "MJD-60000", JD - 2460000.5),
        ("jd: add 2450000 for the full date", "jd", JD - 2450000),
        ("Phases count from JD - 2450000", "mjd", JD - 2400000.5),
    ],
)
def test_the_date_that_times_count_from(saved, comment, name, time):
    assert_allclose(read_photometry(saved(plain(comment, time, f"{name} mag"))).time, JD, 0, 1e-6)


def test_the_keywords_of_fits(saved):
    hdu = fits.BinTableHDU(
        Table({"TIME": (JD - 2460000.5) * 86400, "MAG": MAG, "EXPTIME": [60] * 12})
    )
    hdu.header.update(MJDREFI=60000, MJDREFF=0.0, TIMEUNIT="s", TIMEPIXR=0.0, FILTER="V")
    hdu.header["TIMESYS"] = "TDB"
    with pytest.warns(PyrocheWarning, match="start of each exposure"):
        data = read_photometry(saved(fits_bytes(hdu)))
    assert_allclose(data.time, JD + 30 / 86400, 0, 1e-8)
    assert (data.band[0], "stay in TDB" in " ".join(data.notes)) == ("V", True)
