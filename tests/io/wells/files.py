"""A small synthetic well, written in any units, and its seismic."""

import numpy as np

from deconapp.analysis.wells.matching import synthetic
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import ricker
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.tying import tie_well
from deconapp.jobs.tie.well import load_well
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

PHASE_DEG, SHIFT_MS, TOP_MS = 40, 12, 800
WAVELET = Wavelet.centred(rotate(ricker(30, 4, 25).values, PHASE_DEG), 4)

# Layers that each take 4 ms, so that the true reflectivity needs none of the code under test.
_rng = np.random.default_rng(3)
_velocity = 3000 * np.exp(_rng.normal(0, 0.06, 200))
_density = 2300 * np.exp(_rng.normal(0, 0.02, 200))
_tops = 1000 + np.r_[0, np.cumsum(_velocity * 0.002)]
DEPTH = np.arange(1000, _tops[-1], 0.5)
_layer = np.searchsorted(_tops, DEPTH, "right") - 1
VELOCITY, DENSITY = _velocity[_layer], _density[_layer]
LEVELS = np.linspace(1000, DEPTH[-1], 13)
LEVEL_MS = np.interp(LEVELS, _tops, TOP_MS + 4 * np.arange(201))
DRIFT_MS = 12 * np.sin(2 * np.pi * (LEVEL_MS - TOP_MS) / 1200)
_impedance = _velocity * _density
REFLECTIVITY = np.zeros(500)
REFLECTIVITY[TOP_MS // 4 + 1 :][:199] = np.diff(_impedance) / (_impedance[1:] + _impedance[:-1])


def section(count=9):
    signal = synthetic(np.roll(REFLECTIVITY, SHIFT_MS // 4), WAVELET)
    data = signal + np.random.default_rng(4).normal(0, 0.003, (count, 500))
    headers = make_headers(count, inline=10 + np.arange(count) // 3, crossline=20 + np.arange(count) % 3)
    return ArraySource(Traces(data, 4.0, headers=headers), "section")


def write_las(path, depth=("M", DEPTH), header="", **curves):
    """Each curve is a unit and values."""
    curves = {"DEPT": depth, **(curves or {"DT": ("US/M", 1e6 / VELOCITY), "RHOB": ("K/M3", DENSITY)})}
    lines = ["~Version", "VERS. 2.0 :", "WRAP. NO :", "~Well", "NULL. -999.25 :", "WELL. Test-1 :", header]
    lines += ["~Curve", *(f"{name}.{unit} : " for name, (unit, _) in curves.items()), "~A"]
    rows = np.nan_to_num(np.column_stack([values for _, values in curves.values()]), nan=-999.25)
    path.write_text("\n".join([*lines, *(" ".join(f"{x:.9g}" for x in row) for row in rows)]) + "\n", "utf-8")
    return str(path)


def write_table(path, heading="md_m,twt_ms", *columns):
    rows = zip(*(columns or (LEVELS, LEVEL_MS)), strict=True)
    path.write_text("\n".join([heading, *(",".join(f"{x:.9g}" for x in row) for row in rows)]) + "\n")
    return str(path)


def write_drifted_table(path):
    return write_table(path, "md_m,twt_ms", LEVELS, LEVEL_MS + DRIFT_MS)


def tie_of(folder, source=None, **values):
    if "reflectivity_path" not in values:
        values = {
            "logs_path": write_las(folder / "usual.las"),
            "time_depth_path": write_table(folder / "usual.csv"),
            **values,
        }
    inputs = WellInputs.create({"trace": 5, "window_ms": (860, 1560), **values})
    return tie_well(source or section(), load_well(inputs), inputs)


def field_wells(data_dir):
    """The seismic and the inputs of each public well."""
    wells = data_dir / "wells"
    return {
        "torosa": (
            wells / "torosa1/Torosa1_seismic_alongwell_0_0.sgy",
            wells / "torosa1/Torosa1Decim.LAS",
            1,
            wells / "torosa1/Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS",
        ),
        "l30": (data_dir / "field/penobscot_xl1155.sgy", wells / "penobscot_l30/L-30.las", 178, None),
        "boreas": (
            wells / "boreas1/Boreas1_seismic_alongwell_0_0.sgy",
            wells / "boreas1/Boreas1Decim.las",
            1,
            wells / "boreas1/Boreas1_vel.txt",
        ),
    }
