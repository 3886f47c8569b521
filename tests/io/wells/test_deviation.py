"""Deviation files, from their text to the path, and tables below a seismic datum."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deconapp.analysis.wells.path import well_path
from deconapp.io.wells.deviation import read_deviation
from deconapp.io.wells.las import read_las
from deconapp.io.wells.logs import well_logs
from deconapp.io.wells.tables import read_time_depth
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.well import load_well
from deconapp.model.errors import InputError, Question
from deconapp.model.well import Deviation, Log, WellLogs
from tests.io.wells.files import LEVEL_MS, LEVELS, write_las, write_table
from tests.jobs.tie.deviated import HEAD, KB, MD, position, stations

FT = 0.3048
LOGS = WellLogs("Test-1", MD, Log(np.full(len(MD), 3000.0)))


def text(head, *columns, separator=" "):
    return (
        head + "\n" + "\n".join(separator.join(f"{x:.3f}" for x in row) for row in zip(*columns, strict=True))
    )


def petrel(unit="m", metres=1.0):
    """Its stations are far apart, and its plain azimuth is from a true north 2 degrees off the grid's."""
    md, inclination, azimuth = stations(step=400)
    east, north, down = position(md)
    head = f"""# WELL TRACE FROM PETREL
# WELL NAME:              Test-1
# WELL HEAD X-COORDINATE: {HEAD[0]:.8f} (m)
# WELL HEAD Y-COORDINATE: {HEAD[1]:.8f} (m)
# WELL DATUM (KB, Kelly bushing, from MSL): {KB / metres:.8f} ({unit})
# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS
# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS
# DEPTH (Z, tvd_z) GIVEN IN {unit}-UNITS
#==========================================
   MD   X   Y   Z   TVD   DX   DY   AZIM   INCL   DLS
#=========================================="""
    depths = (KB - down) / metres, down / metres
    return text(
        head,
        md / metres,
        HEAD[0] + east,
        HEAD[1] + north,
        *depths,
        east,
        north,
        azimuth + 2,
        inclination,
        0 * md,
    )


def opendtect(metres=1.0):
    east, north, down = position(md := stations(step=20)[0])
    return text("", HEAD[0] + east, HEAD[1] + north, (down - KB) / metres, md / metres, separator="\t")


_MD, _INC, _AZI = stations(step=400)
LAYOUTS = {
    "survey": (text("MD (m),Inc (deg),Azi (deg)", _MD, _INC, _AZI, separator=","), None),
    "feet": (text("Azimuth;MD_ft;Inclination", _AZI - 360, _MD / FT, _INC, separator=";"), None),
    "bare": (text("", _MD, _INC, _AZI), None),
    "upside down": (text("MD INCL AZIM", _MD[::-1], _INC[::-1], _AZI[::-1]), None),
    "radians": (text("MD INC(rad) AZI(deg)", _MD, np.radians(_INC), _AZI), None),
    "from the kick-off": (text("MD INCL AZIM_TN AZIM_GN", _MD[1:], _INC[1:], _AZI[1:] + 2, _AZI[1:]), None),
    "report": (text("MD Incl Azim EW NS TVD", _MD, _INC, _AZI, *position(_MD)), None),
    "tied on": (text("MD Incl Azim EW NS TVD", *(x[4:] for x in (_MD, _INC, _AZI, *position(_MD)))), None),
    "las": (text("~V\nVERS. 2.0 :\n~C\nMD.F :\nDEVI.DEG :\nHAZI.DEG :\n~A", _MD / FT, _INC, _AZI), None),
    "petrel": (petrel(), None),
    "petrel in feet": (petrel("ft", FT), None),
    "opendtect": (opendtect(), None),
    "opendtect in feet": (opendtect(FT), "ft"),
}


def path_of(folder, content, unit=None):
    (folder / "well.dev").write_text(content)
    return well_path(read_deviation(folder / "well.dev"), LOGS, unit)


@pytest.mark.truth
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_circles_path(tmp_path, layout):
    path = path_of(tmp_path, *LAYOUTS[layout])
    md = MD if layout == "tied on" else np.arange(0, 2800, 7.0)
    found = np.column_stack([path.offsets(md), path.vertical(md)])
    np.testing.assert_allclose(found, np.column_stack(position(md)), atol=0.7)
    assert not path.warnings
    if layout.startswith(("petrel", "opendtect")):
        assert path.datum_m == pytest.approx(KB, abs=0.01)
        np.testing.assert_allclose(path.head_m, HEAD, atol=0.01, rtol=0)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(10, 400), st.floats(0, 60), st.floats(0, 360)), min_size=1, max_size=8))
def test_any_path_is_as_long_as_its_hole(legs):
    lengths, *angles = np.transpose(legs)
    path = well_path(Deviation("a", np.cumsum(lengths), "m", np.column_stack(angles)), LOGS)
    chords = np.linalg.norm(np.diff(np.column_stack([path.offsets_m, path.vertical_m]), axis=0), axis=1)
    np.testing.assert_allclose(chords, np.diff(path.measured_m), rtol=0.05)
    np.testing.assert_allclose(path.measured(path.vertical(MD)), MD)


@pytest.mark.truth
@pytest.mark.parametrize(
    ("logs", "survey", "table"),
    [
        (
            "torosa1/Torosa1Decim.LAS",
            "torosa1/Torosa1_dev.txt",
            "torosa1/Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS",
        ),
        ("boreas1/Boreas1Decim.las", "boreas1/Boreas1_dev.txt", "boreas1/Boreas1_vel.txt"),
    ],
)
def test_real_surveys_give_the_contractors_vertical_depths(data_dir, logs, survey, table):
    wells = data_dir / "wells"
    path = well_path(read_deviation(wells / survey), well_logs(read_las(wells / logs)))
    if table.endswith("LAS"):
        md, subsea = (curve.values for curve in read_las(wells / table).curves[:2])
    else:
        md, subsea = np.loadtxt(
            [x[1:] for x in (wells / table).read_text().splitlines()[2:]], usecols=(0, 1)
        ).T
    known = np.isfinite(subsea)
    assert np.ptp((md - subsea)[known]) > 1.5
    assert np.ptp((path.vertical(md) - subsea)[known]) < 0.5


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("md,twt\n0,0\n100,90\n", "not a deviation survey"),
        ("md,inc,azi\n0,0,0\n", "two or more"),
        ("md,inc,azi\n0,0,0\n2800,250,30\n", "inclination of 250"),
        ("md,inc,azi\n0,0,0\n900,5,30\n900,25,30\n", "two different stations"),
        ("md,inc,azi\n0,0,0\n900,5,N30E\n2800,5,30\n", "line 3"),
        ("well,md,inc,azi\nA,0,0,0\nB,2800,5,30\n", "several wells"),
        ("md_m,inc,azi\n0,0,0\n1e9,5,30\n", "no well is so long"),
        ("x,y,tvdss,md\n0,0,0,0\n0,20000,100,2800\n", "do not fit"),
    ],
)
def test_a_bad_survey_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        path_of(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (text("md_m inc azi", _MD[:5], _INC[:5], _AZI[:5]), "straight on"),
        (text("md_m inc azi", _MD[4:], _INC[4:], _AZI[4:]), "path above is a guess"),
        (text("md_m inc azi ew ns", _MD, _INC, _AZI + 90, *position(_MD)[:2]), "only the angles"),
    ],
)
def test_a_doubtful_survey_is_warned_of(tmp_path, content, doubt):
    (warning,) = path_of(tmp_path, content).warnings
    assert doubt in warning


def test_a_survey_that_seems_to_be_in_another_unit_is_questioned(tmp_path):
    with pytest.raises(Question, match="--deviation-unit"):
        path_of(tmp_path, opendtect(FT))


def test_wellpathpy_is_loaded_only_for_a_survey():
    script = "import sys, deconapp.jobs.tie.tying; print('wellpathpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def timed(folder, heading, depths, times, **options):
    """A well whose kelly bushing is 1500 m above sea level, so that the sonic crosses that."""
    files = {"logs_path": write_las(folder / "a.las", header="EKB.M 1500 :")}
    files["time_depth_path"] = write_table(folder / "a.csv", heading, depths[1:-1], times[1:-1])
    return load_well(WellInputs.create(files | options | {"replacement_velocity": 2000}))


@pytest.mark.parametrize(
    ("heading", "zero_m", "earlier_ms", "datum_m"),
    [
        ("TVDSRD (m),TWT (ms)", 1400, 0, 1400),
        ("TVD below seismic datum (m),TWT (ms)", 1400, 0, 1400),
        ("# SRD: 1400 m above MSL\nTVD_SRD (m),TWT (ms)", 1400, 0, None),
        ("# Seismic reference datum (ft) = 4593.176\nDepth SRD (m),TWT (ms)", 1400, 0, None),
        ("# SRD elevation 1300 m\nTVDSRD (m),TWT (ms)", 1300, 100, 1400),
        ("# Times from SRD, with 12 levels\nTVDSRD (m),TWT (ms)", 1400, 0, 1400),
        ("TVDSS (m),TWT (ms)", 0, 0, 1400),
        ("TVDSS (m),TWT below MSL (ms)", 0, 1400, 1400),
    ],
)
def test_the_seismic_datum_is_honoured(tmp_path, heading, zero_m, earlier_ms, datum_m):
    expected = timed(tmp_path, "md_m,twt_ms", LEVELS, LEVEL_MS + 700).time_ms
    well = timed(
        tmp_path, heading, LEVELS - 1500 + zero_m, LEVEL_MS + 700 - earlier_ms, seismic_datum_m=datum_m
    )
    np.testing.assert_allclose(well.time_ms, expected, atol=0.01)
    assert not any("--seismic-datum-m" in warning for warning in well.warnings)


def test_an_unknown_seismic_datum_is_sea_level_with_a_warning(tmp_path):
    well = timed(tmp_path, "TVDSRD (m),TWT (ms)", LEVELS - 1500, LEVEL_MS)
    np.testing.assert_allclose(
        well.time_ms, timed(tmp_path, "md_m,twt_ms", LEVELS, LEVEL_MS).time_ms, atol=0.01
    )
    assert "--seismic-datum-m" in well.warnings[-1]


def test_levels_mostly_above_sea_level_keep_their_sign(tmp_path):
    table = read_time_depth(
        write_table(tmp_path / "a.csv", "tvdss_m,twt_ms", [-900, -400, 100], [90, 400, 700])
    )
    assert table.depth.tolist() == [-900, -400, 100]
