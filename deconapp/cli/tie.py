"""deconapp tie"""

import argparse
import json
from pathlib import Path
from typing import Any, get_args

from deconapp.cli.arguments import add_input_flags, add_output_flags, check_outputs, read_options
from deconapp.cli.terminal import show, warn
from deconapp.io.seismic.file import open_seismic
from deconapp.io.text.wavelets import write_wavelets
from deconapp.io.wells.las import is_las
from deconapp.io.wells.ties import write_tie
from deconapp.jobs.tie import REPLACEMENT_VELOCITY, WATER_VELOCITY, WellInputs, load_well, tie_well
from deconapp.model.errors import InputError, ParameterError, flag
from deconapp.model.tie import Tie
from deconapp.model.well_units import DensityUnit, DepthUnit, SonicUnit, TimeUnit, Travel

_OVERBURDEN = {
    "datum_m": "the height of the logs' zero depth above sea level (default: the header's KB)",
    "water_depth_m": "default: from the header's GL",
    "seismic_datum_m": "the height of the seismic's time zero above sea level (default: 0)",
    "water_velocity": f"in m/s (default: {WATER_VELOCITY:g})",
    "replacement_velocity": f"in m/s, down to the top of the sonic (default: {REPLACEMENT_VELOCITY:g})",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "deconapp tie SEISMIC LAS --trace N [--time-depth FILE] [--window-ms A B] [flags]"
    parser.add_argument("seismic", type=Path, metavar="SEISMIC", help="a SEG-Y, SU or .npy file")
    parser.add_argument("well", metavar="LAS", help="the logs, or a table of reflectivity against time")
    parser.add_argument(
        "--time-depth", dest="time_depth_path", metavar="FILE", help="checkshots: a table or LAS"
    )
    parser.add_argument("--tops", dest="tops_path", metavar="FILE", help="tops, to list with their times")
    parser.add_argument(
        "--save-tie", type=Path, metavar="JSON", help="for apply wiener --tie and compare --tie"
    )
    parser.add_argument("--save-wavelet", type=Path, metavar="CSV", help="write the wavelet")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")

    add: Any = parser.add_argument_group("the tie").add_argument
    add("--trace", type=int, metavar="N", help="the trace at the well, counted from 1")
    add("--inline", type=int, metavar="N", help="with --crossline, instead of --trace")
    add("--crossline", type=int, metavar="N")
    add("--search-traces", type=int, metavar="N", help="take the best fit within N traces either side")
    add("--window-ms", type=float, nargs=2, metavar=("A", "B"), help="default: where both logs were measured")
    add(
        "--shift-ms",
        type=float,
        metavar="N",
        help="positive delays the synthetic (default: the best within 40)",
    )
    add("--wavelet-ms", type=float, metavar="N", help="its length, at most half the window (default: 200)")

    add = parser.add_argument_group("the logs, where the file is silent or wrong").add_argument
    add("--sonic", metavar="CURVE", help="the sonic or velocity curve")
    add("--density", metavar="CURVE", help="the density curve, or none")
    add("--sonic-unit", choices=get_args(SonicUnit))
    add("--density-unit", choices=get_args(DensityUnit))
    add("--depth-unit", choices=get_args(DepthUnit))
    add("--no-despike", dest="despike", action="store_false", help="keep spikes")
    add("--no-gardner", dest="gardner", action="store_false", help="take missing density as constant")

    add = parser.add_argument_group("the time-depth table, where it is silent or wrong").add_argument
    add("--table-depth-unit", choices=get_args(DepthUnit))
    add("--table-time-unit", choices=get_args(TimeUnit))
    add("--table-travel", choices=get_args(Travel))

    add = parser.add_argument_group("without a time-depth table").add_argument
    for name, meaning in _OVERBURDEN.items():
        add(flag(name), type=float, metavar="N", help=meaning)
    add_input_flags(parser)
    add_output_flags(parser, traces=False)


def run(arguments: argparse.Namespace) -> None:
    given = {name: getattr(arguments, name, None) for name in WellInputs.model_fields}
    given["logs_path" if _is_logs(Path(arguments.well)) else "reflectivity_path"] = arguments.well
    inputs = WellInputs.create({name: value for name, value in given.items() if value is not None})
    if inputs.trace is not None and (inputs.inline, inputs.crossline) != (None, None):
        raise ParameterError("The well is placed twice. Give --trace, or --inline and --crossline.")
    files = [arguments.seismic, *inputs.paths]
    check_outputs(arguments, [arguments.save_tie, arguments.save_wavelet], files)

    source = open_seismic(arguments.seismic, read_options(arguments))
    warn(source.warnings)
    well = load_well(inputs)
    try:
        tie = tie_well(source, well, inputs)
    except (InputError, ParameterError):
        warn(well.warnings)
        raise
    if arguments.save_tie:
        write_tie(arguments.save_tie, tie, overwrite=arguments.overwrite, inputs=files)
    if arguments.save_wavelet:
        write_wavelets(arguments.save_wavelet, [tie.wavelet], overwrite=arguments.overwrite, inputs=files)

    tops = [(name, time + tie.shift_ms) for name, time in well.tops_ms]
    if arguments.json:
        figures = tie.model_dump(exclude={"reflectivity", "seismic", "wavelet_values", "start_ms"})
        show(
            json.dumps(figures | {"tops": [{"name": name, "time_ms": time} for name, time in tops]}, indent=2)
        )
    else:
        show(
            "\n".join(
                [*_summary(tie), *(f"  Top at {time:.0f} ms: {name}" for name, time in tops), *tie.notes]
            )
        )
    warn(tie.warnings)


def _is_logs(path: Path) -> bool:
    return is_las(path) or path.suffix.lower() == ".las"


def _summary(tie: Tie) -> list[str]:
    return [
        f"{tie.name} at trace {tie.trace} of {tie.seismic_name}",
        f"  Window       {tie.window_ms[0]:g} to {tie.window_ms[1]:g} ms",
        f"  Shift        {tie.shift_ms:+g} ms (positive delays the synthetic)",
        f"  Correlation  {tie.correlation:.2f} fitted, {tie.held_out_correlation:.2f} held out",
        f"  Phase        {tie.phase_deg:.0f} degrees",
        f"  90 % limits  {tie.phase_limit_deg:.0f} degrees and {tie.gain_limit_pct:.0f} % of gain, either way",
    ]
