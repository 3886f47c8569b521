import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.engine.recipe import Recipe, Step
from deconapp.jobs.compare.sweep import panels, parse_values, sweepable, values_around, values_text
from deconapp.jobs.recipes import make_method
from deconapp.methods.registry import METHODS, method_class
from deconapp.model.errors import ParameterError
from deconapp.model.source import TimeUnit
from deconapp.model.traces import Traces

UNIT = TimeUnit()
SPIKING = method_class("spiking").parameters()


def axis(dt_ms=4.0):
    return Traces(np.zeros((1, 500)), dt_ms)


@pytest.mark.parametrize("name", METHODS)
def test_every_suggestion_can_be_typed_back_and_makes_distinct_flows(name):
    method = method_class(name)()
    assert sweepable(method)
    for key, parameter in sweepable(method).items():
        values = values_around(parameter, getattr(method, key), axis())
        typed = parse_values(parameter, values_text(parameter, values, UNIT), UNIT)
        made = panels(Recipe.of(method), 0, key, typed, UNIT)
        assert [getattr(each.recipe.methods[0], key) for each in made] == values
        assert len(values) > 1, key


@given(st.integers(1, 500), st.sampled_from([0.25, 1.0, 2.0, 4.0]))
def test_lengths_are_whole_samples_around_the_current_one(samples, dt_ms):
    values = values_around(SPIKING["length_ms"], samples * dt_ms, axis(dt_ms))
    assert samples * dt_ms in values and values == sorted(set(values))
    assert all(value > 0 and value % dt_ms == 0 for value in values)


def test_prewhitening_goes_by_decades_within_its_bounds():
    assert values_around(SPIKING["prewhitening_pct"], 1.0, axis()) == [0.1, 0.3, 1, 3, 10]
    assert values_around(SPIKING["prewhitening_pct"], 50.0, axis()) == [5, 15, 50]


def test_a_panel_is_the_whole_flow_with_the_varied_step_on():
    gain, spiking = make_method("gain", {}), make_method("spiking", {"length_ms": 80})
    recipe = Recipe((Step(gain), Step(spiking, enabled=False)))
    made = panels(recipe, 1, "prewhitening_pct", [2, "auto", 2.0], UNIT)
    assert [each.title for each in made] == ["2 %", "auto"]
    assert made[0].recipe == Recipe.of(gain, spiking.changed(prewhitening_pct=2))


@pytest.mark.parametrize("text", ["", "1; two", "0,5", "1 " * 13, "1; 500"])
def test_bad_values_are_refused(text):
    recipe = Recipe.of(make_method("spiking", {}))
    with pytest.raises(ParameterError):
        panels(recipe, 0, "prewhitening_pct", parse_values(SPIKING["prewhitening_pct"], text, UNIT), UNIT)
