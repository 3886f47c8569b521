"""How often Compare recommends a result that is truly among the best, on synthetics with known reflectivity.

    python -m benchmarks.recommendation [CASES [FIRST_SEED]]

Each seed draws a wavelet, a reflectivity, a structure, a size and a noise level. Every case is a stack, so a
result's score is its signed correlation with the reflectivity, at the best shift within 4 ms. The rule's constants
were set on seeds below 2000.
"""

import sys
from dataclasses import dataclass

import numpy as np

from benchmarks.logs import MOST_SHIFT_MS, signed_correlation
from deconapp.demo.earth import faulted_reflectivity, record
from deconapp.dsp.filters import trapezoid
from deconapp.dsp.subsample import delayed
from deconapp.dsp.wavelets import centre_taps, minimum_phase, tukey
from deconapp.jobs.compare.api import compare_source
from deconapp.model.arrays import Array
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

PHASES = ("minimum", "zero", "mixed")
SIZE, HALF = 1024, 60


@dataclass(frozen=True, eq=False)
class Case:
    traces: Traces
    reflectivity: Array
    kinds: tuple[str, ...]


def draw_amplitude(rng: np.random.Generator, dt_ms: float) -> Array:
    hz = np.fft.rfftfreq(SIZE, dt_ms / 1000)
    peak, low, high = rng.uniform(20, 45), rng.uniform(5, 12), rng.uniform(40, 85)
    shapes = (
        (hz / peak) ** 2 * np.exp(-((hz / peak) ** 2)),
        trapezoid(hz, (low / 2, low, 0.8 * high, 1.2 * high)),
        (hz / low) ** 2 / np.sqrt((1 + (hz / low) ** 4) * (1 + (hz / high) ** 8)),
        1 / np.hypot(hz**2 - peak**2, rng.uniform(8, 30) * hz),
    )
    shape = shapes[rng.integers(len(shapes))]
    return np.asarray(shape / shape.max() + 10 ** rng.uniform(-4, -2))


def draw_wavelet(rng: np.random.Generator, phase: str, dt_ms: float) -> Wavelet:
    amplitude = draw_amplitude(rng, dt_ms)
    least = np.unwrap(np.angle(np.fft.rfft(minimum_phase(amplitude))))
    angles = least * (phase == "minimum")
    if phase == "mixed":
        delay = np.exp(-2j * np.pi * np.fft.rfftfreq(SIZE))
        pole = rng.uniform(0.5, 0.85) * np.exp(2j * np.pi * rng.uniform(10, 50) * dt_ms / 1000)
        all_pass = -2 * np.angle((1 - pole * delay) * (1 - pole.conjugate() * delay))
        turn = np.radians(rng.choice([-1, 1]) * rng.uniform(30, 90))
        angles = (angles + turn, least + all_pass, rng.uniform(-0.7, 0.7) * least + turn)[rng.integers(3)]
    values = centre_taps(np.fft.irfft(amplitude * np.exp(1j * angles)), HALF)
    return Wavelet.centred(values * tukey(len(values), 0.3), dt_ms)


def draw_reflectivity(
    rng: np.random.Generator, sparse: bool, structure: str, shape: tuple[int, int]
) -> Array:
    count, samples = shape
    density, tails = rng.uniform(0.03, 0.15), rng.integers(4)

    def series(length: int) -> Array:
        if sparse:
            return rng.normal(size=length) * (rng.random(length) < density)
        laplace = rng.laplace(size=length)
        return (laplace, laplace, rng.standard_t(4, length), rng.normal(size=length))[tails]

    if structure == "changing" and rng.random() < 0.4:
        return faulted_reflectivity(rng, count, samples, density if sparse else 0.7)
    dip = rng.uniform(-1.5, 1.5) * (structure == "dipping")
    renewed = rng.uniform(0.02, 0.15) * (structure == "changing")
    on_samples, margin = rng.random() < 0.6, 160
    rows, row = [], series(samples + 2 * margin)
    for trace in range(count):
        row = np.where(rng.random(len(row)) < renewed, series(len(row)), row)
        whole = round(dip * trace)
        moved = row if on_samples else delayed(row, dip * trace - whole)
        rows.append(np.roll(moved, whole)[margin:-margin])
    return np.array(rows)


def draw_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    phase, sparse = PHASES[seed % 3], bool(seed % 2)
    structure = ("flat", "dipping", "changing")[seed // 6 % 3]
    dt_ms, snr_db = rng.choice([2.0, 4.0, 4.0]), rng.uniform(5, 30)
    shape = int(rng.integers(24, 101)), int(rng.integers(500, 1001))
    reflectivity = draw_reflectivity(rng, sparse, structure, shape)
    data = record(rng, reflectivity, draw_wavelet(rng, phase, dt_ms), snr_db)
    noise = "5 to 15 dB" if snr_db < 15 else "15 to 30 dB"
    kinds = (f"{phase} phase", "sparse" if sparse else "dense", structure, noise)
    return Case(Traces(data.astype(np.float32), float(dt_ms)), reflectivity, kinds)


def judge(case: Case) -> tuple[float, float, float, float]:
    """The true correlations of the input, the recommended result and the best; then the recommended's forecast."""
    found = compare_source(ArraySource(case.traces), None, None, Monitor())
    truth = case.reflectivity[found.excerpt.indices]
    reach = MOST_SHIFT_MS / case.traces.dt_ms
    true = {
        each.candidate.name: signed_correlation(each.output.data, truth, reach)
        for each in found.trials
        if each.output
    }
    return true["input"], true[found.recommended], max(true.values()), found.matches[found.recommended].match


def main(count: int = 144, first: int = 3000) -> None:
    groups: dict[str, list[tuple[float, float, float, float]]] = {}
    for seed in range(first, first + count):
        case = draw_case(seed)
        figures = judge(case)
        print(seed, *case.kinds, *(f"{figure:.3f}" for figure in figures), sep=", ", file=sys.stderr)
        for kind in ("all", *case.kinds):
            groups.setdefault(kind, []).append(figures)
    print(f"{'':14} cases  within 0.03  below input  input  recommended  best  forecast error")
    for kind, rows in sorted(groups.items()):
        before, chosen, best, forecast = np.array(rows).T
        print(
            f"{kind:14} {len(rows):5} {np.mean(best - chosen <= 0.03):12.0%} {np.mean(chosen < before):12.1%} "
            f"{before.mean():6.2f} {chosen.mean():12.2f} {best.mean():5.2f} "
            f"{np.median(np.abs(forecast - chosen)):15.2f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
