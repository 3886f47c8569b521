from pathlib import Path

import numpy as np
import pytest

from deconapp import DeconError, Wavelet
from deconapp.demo.registry import make_demo
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method, read_recipe, ready_made, write_recipe
from deconapp.methods.registry import METHODS

SAMPLE = Path(__file__).parents[1] / "samples" / "recipe-v1.toml"


def test_version_1_opens_whole():
    recipe = read_recipe(SAMPLE)
    gain, predictive, shaping = recipe.methods
    assert (recipe.name, len(recipe.steps), gain.power) == ("Shots to zero phase", 4, 1.5)
    assert (predictive.gap_ms, predictive.length_ms, predictive.more_windows_ms) == (
        24,
        "auto",
        ((1000, 1900),),
    )
    assert shaping.wavelet == Wavelet(np.array([-0.5, 1, 0.25]), 4, -4)


def test_version_2_opens_whole_and_its_new_defaults_do_not_reach_version_1(tmp_path):
    text = SAMPLE.with_name("recipe-v2.toml").read_text()
    found = []
    for version in (1, 2):
        (tmp_path / "r.toml").write_text(text.replace("format_version = 2", f"format_version = {version}"))
        blind, wiener, inversion = (step.method for step in read_recipe(tmp_path / "r.toml").steps)
        found.append((blind.phase, wiener.rule, blind.wavelet_ms, inversion.slope))
    assert found == [("free", "average", 120, 0.4), ("auto", "auto", 120, 0.4)]


def test_every_method_survives_saving(tmp_path):
    methods = [make_method(name, {}) for name in METHODS]
    tied = make_method("wiener", make_demo("well").parameters)
    recipe = Recipe((*Recipe.of(*methods, tied).steps, *read_recipe(SAMPLE).steps), 'A "name"\n[steps]')
    write_recipe(tmp_path / "all.toml", recipe, overwrite=False)
    assert read_recipe(tmp_path / "all.toml") == recipe


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_survives_notepad(tmp_path, encoding):
    text = "# Réglages\n\n" + SAMPLE.read_text().replace('method = "gain"', 'Method = "GAIN"').replace(
        '"auto"', '"Auto"'
    )
    (tmp_path / "r.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_recipe(tmp_path / "r.toml") == read_recipe(SAMPLE)


def test_a_wavelet_file_is_found_beside_the_recipe(tmp_path):
    (tmp_path / "w.csv").write_text("time_ms,amplitude\n0,1\n4,-0.5\n")
    (tmp_path / "r.toml").write_text('format_version = 1\n[[steps]]\nmethod = "shaping"\nwavelet = "w.csv"\n')
    assert list(read_recipe(tmp_path / "r.toml").methods[0].wavelet.values) == [1, -0.5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 3", "Upgrade deconapp"),
        ("format_version = 1", "", "not a recipe"),
        ("1.5", "1,5", "decimal point"),
        ("1.5", "true", "Step 1: Power of time must be"),
        ("gap_ms", "gap", "Step 2: .*Use gap_ms"),
        ("[-0.5, 1.0, 0.25]", "[0.0]", "Step 4: Wavelet"),
        ("enabled = false", 'enabled = "no"', "true or false"),
    ],
)
def test_a_faulty_recipe_is_explained(tmp_path, old, new, message):
    (tmp_path / "r.toml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(DeconError, match=message):
        read_recipe(tmp_path / "r.toml")


def test_the_usual_flows_are_ready_made():
    names = [read_recipe(path).name for path in ready_made().values()]
    assert set(names) >= {
        "Make zero-phase",
        "Remove multiples",
        "Sharpen a stack",
        "Sharpen gathers",
        "Whiten a stack",
    }
