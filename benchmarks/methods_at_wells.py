"""Every method against the reflectivity of real logs: on six recorded windows, and on sections made from the logs.

    python -m benchmarks.methods_at_wells [DATA_FOLDER] [--sections 12] [--first-seed 1000]

The folder holds `wells` and `field`; by default it is the one in DECONAPP_TEST_DATA.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import deconapp
from benchmarks.logs import DT_MS, TRACES, Section, folder_and_seeds, real_windows, semi_synthetic
from deconapp.analysis.wells.colour import integrated
from deconapp.analysis.wells.tie import tie_trace
from deconapp.dsp.filters import bandpass, convolve, gaussian_smooth, rotate
from deconapp.dsp.wavelets import ricker
from deconapp.methods.registry import method_classes
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces
from deconapp.model.well import Reflectivity


def tie_of(section: Section) -> Tie:
    """The tie in the section's window, to its own log, which is already at the seismic's times."""
    row = TRACES // 2 if section.rows == slice(None) else section.rows.start
    truth = section.reflectivity[row if section.rows == slice(None) else 0]
    trace = section.traces.take(slice(row, row + 1))
    return tie_trace(Reflectivity(trace.times_ms, truth), trace, trace=row + 1, window_ms=section.window_ms)


def run(section: Section, method: str, **values: Any) -> deconapp.Result:
    """Designs in the section's window, if the method has a design window."""
    kind = next(each for each in method_classes() if each.name == method)
    window: dict[str, Any] = (
        {} if kind.parameters()["window_ms"].hint.advanced else {"window_ms": section.window_ms}
    )
    return deconapp.deconvolve(section.traces, method, data_kind="stack", **window | values)


def score(section: Section, method: str, **values: Any) -> float:
    return section.score(run(section, method, **values).data)


def impedance_scores(section: Section) -> list[float]:
    """Of the running sum, of that less its mean in the window, and of coloured inversion without and with a tie."""
    outputs = [run(section, "coloured-inversion", tie=tie).data for tie in (None, tie_of(section))]
    plain = integrated(section.traces.data.astype(float))
    inside = (section.traces.times_ms >= section.window_ms[0]) & (
        section.traces.times_ms <= section.window_ms[1]
    )
    centred = plain - plain[:, inside].mean(axis=1, keepdims=True)
    # The log's trend goes first, or the step where it is cut off would ring into the band.
    truth = integrated(bandpass(section.reflectivity, DT_MS, (2, 5, 1000, 1000)))
    return [section.score(each, truth) for each in (plain, centred, *outputs)]


def blind_halves(section: Section, **values: Any) -> list[float]:
    """The input's score and wiener's, tied on each half of the window and scored on the other."""
    start, end = section.window_ms
    upper, lower = (
        replace(section, window_ms=each) for each in ((start, (start + end) / 2), ((start + end) / 2, end))
    )
    scores = [
        [
            scored.score(section.traces.data),
            scored.score(run(fitted, "wiener", tie=tie_of(fitted), **values).data),
        ]
        for fitted, scored in ((upper, lower), (lower, upper))
    ]
    return np.mean(scores, axis=0).tolist()


def sparse_section(seed: int) -> Section:
    """Sparse white reflectivity in gently folded beds, under a Ricker wavelet of any phase, with noise 20 dB down."""
    rng, samples = np.random.default_rng(seed), 750
    sizes = (rng.random(samples) < 0.1) * rng.normal(size=samples)
    facies = gaussian_smooth(rng.normal(size=(samples, TRACES)), 8).T
    hertz, fold = np.fft.rfftfreq(samples), 3 * np.sin(np.arange(TRACES)[:, None] / 12)
    spectra = np.fft.rfft(sizes * (1 + 0.3 * facies / facies.std())) * np.exp(-2j * np.pi * hertz * fold)
    truth, wavelet = np.fft.irfft(spectra), ricker(30, DT_MS, 25)
    signal = rotate(convolve(truth, wavelet.values, wavelet.lead), rng.uniform(-70, 70))
    traces = Traces(signal + rng.normal(0, 0.1 * signal.std(), signal.shape), DT_MS)
    return Section(f"Sparse, seed {seed}", traces, truth, slice(None), (0, traces.end_ms))


def phase_error_and_warning(section: Section, method: str) -> tuple[float, bool]:
    """How far the output's phase is from the truth's, in degrees, and whether anything was warned of."""
    result, (start, end) = deconapp.deconvolve(section.traces, method), section.window_ms
    inside = (section.traces.times_ms >= start) & (section.traces.times_ms <= end)
    output, truth = result.data[section.rows][:, inside], section.reflectivity[:, inside]
    cross = np.sum(np.fft.rfft(output, 4096) * np.fft.rfft(truth, 4096).conj(), axis=0)
    analytic = np.fft.ifft(cross, 8 * 4096)
    return abs(float(np.angle(analytic[np.abs(analytic).argmax()], deg=True))), bool(result.warnings)


def rows(sections: list[Section]) -> Iterator[tuple[str, Array]]:
    """Each row of the table, with a score for every section."""
    yield "input", np.array([each.score(each.traces.data) for each in sections])
    for method in method_classes():
        if "window_ms" in method.parameters() and not (
            method.needs or method.gives_impedance or method.scans
        ):
            yield method.name, np.array([score(each, method.name) for each in sections])
    for name in ("blueing", "wiener"):
        yield f"{name} with a tie", np.array([score(each, name, tie=tie_of(each)) for each in sections])
    halves = np.array([[*blind_halves(each), blind_halves(each, rule="average")[1]] for each in sections])
    yield from zip(
        ("other half: input", "other half: wiener", "other half: rule average"), halves.T, strict=True
    )
    impedances = np.array([impedance_scores(each) for each in sections])
    yield from zip(
        ("running sum", "the same less its mean", "coloured-inversion", "the same with a tie"),
        impedances.T,
        strict=True,
    )


def main() -> None:
    folder, seeds = folder_and_seeds(__doc__)
    real, made = real_windows(folder), [semi_synthetic(folder, seed) for seed in seeds]
    print("The recorded windows:", "; ".join(each.name for each in real))
    print(f"{'':26}{'each recorded window':36} mean  made from logs")
    for (name, on_real), (_, on_made) in zip(rows(real), rows(made), strict=True):
        print(
            f"{name:26}", *(f"{each:5.2f}" for each in on_real), f"{on_real.mean():.3f} {on_made.mean():.3f}"
        )
    more = range(seeds.start, seeds.start + 40)
    groups = {
        "from logs": [semi_synthetic(folder, seed) for seed in more],
        "sparse": [*map(sparse_section, more)],
    }
    for method in ("blind", "med"):
        for title, sections in groups.items():
            error, warned = np.array([phase_error_and_warning(each, method) for each in sections]).T
            wrong, silent = error > 30, warned == 0
            print(
                f"{method} on {len(sections)} sections, {title}: over 30 degrees wrong on {wrong.sum()}, in silence "
                f"on {(wrong & silent).sum()}; right and silent on {(~wrong & silent).sum()}"
            )


if __name__ == "__main__":
    main()
