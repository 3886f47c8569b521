"""A well at 40 degrees against its vertical twin. Run from the project's root: python -m benchmarks.deviated_well"""

import importlib
import tempfile
from pathlib import Path

import numpy as np

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.tying import tie_well
from deconapp.jobs.tie.well import load_well

MODELS = 10


def main() -> None:
    # The tests' earth, which is untyped, and so is imported out of the type checker's sight.
    model = importlib.import_module("tests.jobs.tie.deviated")
    print(
        "| Seismic | Dip | Vertical twin | With `--deviation` | Largest loss | Without |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        survey = model.write_survey(folder / "survey.csv")
        for layout, place in (("cube", {"inline": 106, "crossline": 203}), ("line", {"trace": 4})):
            for dip_deg in (10, -10, 20, -20):
                scores = []
                for seed in range(MODELS):
                    earth = model.Earth(seed, dip_deg)
                    source, twin, well = getattr(earth, layout)(), earth.well(folder, 0), earth.well(folder)
                    for (logs, table), deviation in ((twin, None), (well, survey), (well, None)):
                        files = {"logs_path": logs, "time_depth_path": table, "deviation_path": deviation}
                        stated = {
                            "window_ms": model.WINDOW,
                            "table_travel": "two-way",
                            "table_depth_unit": "m",
                        }
                        inputs = WellInputs.create({**files, **place, **stated})
                        scores.append(tie_well(source, load_well(inputs), inputs).held_out_correlation)
                vertical, followed, unfollowed = np.reshape(scores, (-1, 3)).T
                figures = vertical.mean(), followed.mean(), np.max(vertical - followed), unfollowed.mean()
                dip = f"{abs(dip_deg)}°, drilled {'down' if dip_deg > 0 else 'up'} it"
                print(f"| {layout.title()} | {dip} | {' | '.join(f'{x:.2f}' for x in figures)} |")


if __name__ == "__main__":
    main()
