import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry, split_survey, survey

SORCHA = """\
ObjID,fieldMJD_TAI,optFilter,trailedSourceMag,trailedSourceMagSigma,Range_LTC_km,Obj_Sun_LTC_km,phase_deg
007,60000.1,r,22.1,0.1,5983914828,6133512698.7,0.5
7,60000.2,g,23.1,0.1,5983914828,6133512698.7,0.5
007,60001.1,g,22.6,0.2,5983914828,6133512698.7,0.5
bad,60001.2,r,cloud,0.1,5983914828,6133512698.7,0.5
"""


@pytest.mark.parametrize("rows_at_once", [1, 100])
def test_a_bad_object_fails_alone(saved, monkeypatch, rows_at_once):
    monkeypatch.setattr(survey, "_ROWS_AT_ONCE", rows_at_once)
    found = split_survey(saved(SORCHA))
    rows = pickle.loads(pickle.dumps(dict(found)))
    assert (len(found), list(rows)) == (3, ["007", "7", "bad"])
    data = read_photometry(rows["007"])
    assert (data.name, data.band.tolist(), data.error.tolist()) == ("007", ["r", "g"], [0.1, 0.2])
    assert_allclose([data.time[0], data.r[0], data.delta[0]], [2460000.6, 41, 40], rtol=1e-12)
    with pytest.raises(InputError, match="'cloud' is not a number"):
        read_photometry(rows["bad"])


def test_long_identifiers_survive_parquet_with_gaps(tmp_path):
    frame = pd.DataFrame(
        {
            "ssObjectId": pd.array([2**62, 2**62 + 1, None], dtype="Int64"),
            "midpointMjdTai": 60000.1,
            "band": "r",
            "psfFlux": 1000.0,
            "psfFluxErr": 10.0,
            "heliocentricDist": 41.0,
            "topocentricDist": 40.0,
            "phaseAngle": 0.5,
        }
    )
    frame.to_parquet(tmp_path / "rubin")
    for source in (tmp_path / "rubin", frame):
        with pytest.warns(PyrocheWarning, match="1 of 3 rows left out: they name no object"):
            rows = dict(split_survey(source))
        assert list(rows) == [str(2**62), str(2**62 + 1)]
        data = read_photometry(rows[str(2**62)])
        assert (data.r[0], data.delta[0], data.alpha[0]) == (41, 40, 0.5)
        assert_allclose(data.mag, 23.9)  # 1,000 nJy in the AB system
        assert not data.relative.any()


def test_the_column_of_objects_can_be_named(saved):
    path = saved("key,target,mjd,mag\na,x,60000.1,20\na,y,60000.2,21\n")
    assert [read_photometry(rows).name for _, rows in split_survey(path, "key")] == ["a"]
    assert len(split_survey(path, columns="object=1")) == 1
    with pytest.raises(InputError, match="--columns object=NAME"):
        split_survey(saved("mjd,mag\n60000.1,20\n"))


def test_a_broken_row_does_not_stop_the_rest(saved):
    with pytest.warns(PyrocheWarning, match="1 of 2 rows left out.*line 3"):
        assert len(split_survey(saved("object,mjd,mag\na,60000.1,20\nb,60000,2,21\n"))) == 1
