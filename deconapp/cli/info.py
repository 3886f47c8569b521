"""deconapp info"""

import argparse
import json
from pathlib import Path

from deconapp.cli.arguments import add_input_flags, read_options
from deconapp.cli.terminal import show, warn
from deconapp.engine.sampling import recognise
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.checking import input_band
from deconapp.model.progress import Monitor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a SEG-Y, SU or .npy file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    source = open_seismic(arguments.file, read_options(arguments))
    band, (kind, reason) = input_band(source, range(source.count), Monitor()), recognise(source)
    edges = band and band.between()
    rounded = edges and [float(f"{edge:.3g}") for edge in edges]
    info = source.info() | {"kind": kind, "kind_reason": reason, "usable_band_hz": rounded}
    if arguments.json:
        print(json.dumps(info, indent=1))
    else:
        for key, value in info.items():
            if key not in ("text_header", "warnings") and value not in (None, [], {}):
                show(f"{key:<16}{'; '.join(map(str, value)) if isinstance(value, list) else value}")
        if source.text_header.strip():
            show("\n" + source.text_header.rstrip())
    warn(source.warnings)
