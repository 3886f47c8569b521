import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.tying import tie_well
from deconapp.jobs.tie.well import load_well
from deconapp.model.progress import Monitor
from deconapp.workspace.project import open_project, project_text, read_project
from deconapp.workspace.wells import Well
from tests.io.wells.files import section, write_las, write_table

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def folder(tmp_path):
    """The files that the samples name, far from where they were saved."""
    (tmp_path / "wells").mkdir()
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", section().read(np.arange(9)).data)
    write_las(tmp_path / "wells" / "well.las")
    write_table(tmp_path / "wells" / "td.csv")
    (tmp_path / "wells" / "tops.csv").write_text("name,md_m\nSand,1700\n")
    return tmp_path.resolve()


def sample(name="project-v1-wells"):
    return (SAMPLES / f"{name}.deconapp").read_text()


def opened(folder, text):
    (folder / "day.deconapp").write_text(text)
    project = read_project(folder / "day.deconapp")
    paths = {name: path if path.exists() else None for name, path in project.locate(folder).items()}
    return open_project(project, paths, Monitor())


@pytest.mark.parametrize("name", ["project-v1-wells", "project-v2"])
def test_saved_wells_repeat_their_ties(folder, name):
    workspace, problems = opened(folder, sample(name))
    line, unfinished, demo = workspace.datasets
    assert not problems
    assert unfinished.well.inputs == WellInputs(inline=11, search_traces=2)
    assert (line.well.inputs.water_velocity, line.well.inputs.sonic_unit) == (1500, "us/m")
    assert set((folder / "wells").iterdir()) < set(workspace.inputs)
    for dataset in (line, demo):
        inputs = dataset.well.inputs
        tie = tie_well(dataset.source, load_well(inputs, dataset.well.demo), inputs)
        np.testing.assert_allclose(tie.wavelet_values, workspace.ties[tie.name].wavelet_values, atol=1e-6)


def test_several_wells_of_one_dataset_are_kept(folder):
    workspace, _ = opened(folder, sample())
    line = workspace.current
    line.wells.append(Well(WellInputs(logs_path=write_las(folder / "other.las"), trace=2)))
    line.current_well = 1
    again, _ = opened(folder, project_text(workspace, folder))
    assert [well.inputs for well in again.current.wells] == [well.inputs for well in line.wells]
    assert again.current.well.inputs.trace == 2
    assert folder / "other.las" in again.inputs


def test_a_lost_file_or_a_damaged_well_costs_only_itself(folder):
    content = json.loads(sample())
    content["datasets"][1]["well"]["inline"] = "x"
    (folder / "wells" / "tops.csv").unlink()
    workspace, (lost, damaged) = opened(folder, json.dumps(content))
    line, unfinished, _ = workspace.datasets
    assert "tops.csv was not found" in lost and "Inline must be a whole number" in damaged
    assert (line.well.inputs.tops_path, line.well.inputs.shift_ms) == (None, 11.5)
    assert unfinished.well.inputs == WellInputs()


def test_a_demo_that_version_1_never_showed_has_its_well(folder):
    content = json.loads(sample())
    content["datasets"][2]["well"] = {}
    assert opened(folder, json.dumps(content))[0].datasets[2].well.demo


@pytest.mark.filterwarnings("error")
def test_a_stretch_a_survey_and_a_wavelets_file_are_kept(folder):
    workspace, _ = opened(folder, sample())
    well = workspace.current.well
    well.take_file(
        "deviation", Path(write_table(folder / "dev.csv", "md_m,inc,azi", [0, 2400], [0, 4], [0, 0]))
    )
    well.take_file("wavelet", Path(shutil.copy(SAMPLES / "wavelet_v1.csv", folder)))
    well.edit({"stretch": "auto", "stretch_ms": [900, -1, 1500, 2]}, {})
    tie = workspace.ties["Test-1"] = tie_well(workspace.current.source, load_well(well.inputs), well.inputs)
    text = project_text(workspace, folder)
    again, problems = opened(folder, text)
    assert not problems and str(folder) not in text
    assert (again.current.well.inputs, again.ties["Test-1"]) == (well.inputs, tie)
    assert {folder / "dev.csv", folder / "wavelet_v1.csv"} < set(again.inputs)


def test_the_choice_of_wells_for_the_mean_is_kept(folder):
    workspace, problems = opened(folder, sample("project-v3"))
    assert not problems and workspace.tie_choices == {"Test-1": True}
    assert workspace.current.flow.method.noise_weight > 1
    workspace.tie_choices["removed"] = False
    assert opened(folder, project_text(workspace, folder))[0].tie_choices == {"Test-1": True}
    assert opened(folder, sample("project-v2"))[0].tie_choices == {}
