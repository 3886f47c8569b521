"""Spiking along a dipping horizon, and known pick shifts. Run from the project's root: python -m benchmarks.horizons"""

import importlib
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import deconapp
from deconapp.analysis.horizons.placing import place
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.horizons import PickCheck, load_horizons

CUBES = 5


def main() -> None:
    # The tests' earth, which is untyped, and so is imported out of the type checker's sight.
    model = importlib.import_module("tests.jobs.dipping")
    scored = "Input | Level window | Along the horizon | With a 40 ms operator"
    print(f"| Reflectivity | {scored} | Worst cube, along | Error of a shift, ms |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        for slope in (0.0, 0.3):
            scores, errors = [], []
            for seed in range(CUBES):
                cube = model.make_layered_cube(seed, slope)
                seismic = cube.write(Path(name, f"{slope}-{seed}.sgy"))
                top = cube.write_horizon(Path(name, "top.txt"))
                level = deconapp.deconvolve(seismic, "spiking")
                run = partial(deconapp.deconvolve, seismic, "spiking", horizon=top, window_ms=model.TARGET_MS)
                scores.append(
                    [cube.score(each) for each in (cube.data, level.data, run().data, run(length_ms=40).data)]
                )

                source, rows = open_seismic(seismic), np.arange(len(cube.data))
                before, shifts = source.read(rows), 20 * np.sin(rows / 31)
                (peaks,) = load_horizons(source, cube.write_horizon(top, 6))
                after = before.with_data(model.delayed(before.data, shifts))
                moved = PickCheck.of(place(peaks, source), rows, before, after).movement
                assert moved
                errors += np.abs(moved.shift_ms - shifts)[moved.found].tolist()
            means = " | ".join(f"{each:.3f}" for each in np.mean(scores, axis=0))
            print(
                f"| f^{slope:g} | {means} | {np.min(scores, axis=0)[2]:.2f} | "
                f"99 % within {np.percentile(errors, 99):.2f}; "
                f"{np.sum(np.greater(errors, 1))} of {len(errors):,} over 1; at most {max(errors):.1f} |"
            )


if __name__ == "__main__":
    main()
