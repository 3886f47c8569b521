"""Wavelets that are not matched to the well, and a first tie with one."""

from typing import Literal

import numpy as np

from deconapp.analysis.wells.colour import USUAL_SLOPE, log_colour
from deconapp.analysis.wells.matching import correlation, halves, match_of
from deconapp.analysis.wells.reflectivity import OVERSAMPLING, fine_reflectivity
from deconapp.analysis.wells.tie import LARGEST_SHIFT_MS, failure, needed_correlation
from deconapp.dsp.filters import convolve, fast_length, gaussian_smooth
from deconapp.dsp.wavelets import centre_taps, resample, response, ricker, tukey
from deconapp.model.arrays import Array
from deconapp.model.errors import ParameterError
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet
from deconapp.model.well import Reflectivity

NOTABLE_PHASE_DEG = 30.0
PlainWavelet = Wavelet | float | Literal["ricker", "statistical"]
"""A number is the peak frequency of a Ricker wavelet, in Hz."""


def smooth_power(trace: Array, dt_ms: float) -> tuple[Array, Array]:
    """Frequencies in Hz, and P: the power under a 20 % Tukey taper, smoothed over 5 Hz, with a peak of 1."""
    size = fast_length(max(2 * len(trace), 1024))
    hertz = np.fft.rfftfreq(size, dt_ms / 1000)
    tapered = (trace - trace.mean()) / np.ptp(trace) * tukey(len(trace), 0.2)
    power = gaussian_smooth(np.abs(np.fft.rfft(tapered, size)) ** 2, min(5 / hertz[1], size / 16))
    return hertz, np.maximum(power / power.max(), 0)


def statistical_wavelet(tie: Tie, half: int) -> Wavelet:
    """Zero-phase, with amplitude sqrt(P) min(f / 4, 1) / max(f, 8)^b: the trace's, less the log's colour."""
    hertz, power = smooth_power(np.array(tie.seismic[tie.window]), tie.dt_ms)
    slope = log_colour(np.array(tie.reflectivity[tie.window]), tie.dt_ms).slope
    amplitude = np.sqrt(power) * np.minimum(hertz / 4, 1) / np.maximum(hertz, 8) ** slope
    values = centre_taps(np.fft.irfft(amplitude), half) * tukey(2 * half + 1, 0.5)
    return Wavelet.centred(values / values.max(), tie.dt_ms, "Statistical")


def matching_peak_hz(tie: Tie) -> float:
    """The peak p at which a Ricker's spectrum, f² exp(-f² / p²), times f^0.3 has the largest cosine with sqrt(P)."""
    hertz, power = smooth_power(np.array(tie.seismic[tie.window]), tie.dt_ms)
    peaks = np.geomspace(0.01, 0.6, 400) * hertz[-1]
    ratios = hertz / peaks[:, None]
    shapes = ratios ** (2 + USUAL_SLOPE) * np.exp(-(ratios**2))
    return float(f"{peaks[np.argmax(shapes @ np.sqrt(power) / np.linalg.norm(shapes, axis=1))]:.2g}")


def fine_synthetic(reflectivity: Reflectivity, wavelet: Wavelet, start_ms: float, samples: int) -> Array:
    """The synthetic from `start_ms`. Row k holds it k eighths of a sample later."""
    pad = len(wavelet.values)
    fine = fine_reflectivity(reflectivity, wavelet.dt_ms, start_ms - pad * wavelet.dt_ms, samples + 2 * pad)
    rows = np.ascontiguousarray(fine.reshape(-1, OVERSAMPLING).T)
    return convolve(rows, wavelet.values, wavelet.lead)[:, pad:-pad]


def _wavelet_for(tie: Tie, choice: PlainWavelet) -> Wavelet:
    """On the tie's samples, with time zero in the middle."""
    half = len(tie.wavelet_values) // 2
    if isinstance(choice, Wavelet):
        found = resample(choice, tie.dt_ms)
        after = len(found.values) - 1 - found.lead
        values = np.pad(found.values, (max(after - found.lead, 0), max(found.lead - after, 0)))
        return Wavelet.centred(values, tie.dt_ms, choice.name or "given")
    if choice == "statistical":
        return statistical_wavelet(tie, half)
    peak_hz = matching_peak_hz(tie) if choice == "ricker" else choice
    # Beyond these, the wavelet is cut short or aliased.
    least, most = 350 / (half * tie.dt_ms), 300 / tie.dt_ms
    if choice != "ricker" and not least <= peak_hz <= most:
        raise ParameterError(
            f"A Ricker wavelet of {2 * half * tie.dt_ms:g} ms, sampled every {tie.dt_ms:g} ms, can peak from "
            f"{least:.3g} to {most:.3g} Hz, and not at {peak_hz:g}. Change --ricker-hz.",
            "ricker_hz",
        )
    return ricker(peak_hz, tie.dt_ms, half)


def with_plain_wavelet(
    matched: Tie, reflectivity: Reflectivity, choice: PlainWavelet, shift_ms: float | None
) -> Tie:
    """The tie, with the wavelet, bulk shift and correlations of a plain wavelet.

    The shift is that of the largest signed correlation within 40 ms; the blind test fits it on each half of the
    window and scores the other. Such a shift soaks up most of any error of phase, so the phase, its interval and
    the stored series remain those of `matched`, and the tie passes only if that one does too.
    """
    wavelet, trace = _wavelet_for(matched, choice), np.array(matched.seismic[matched.window])
    step = matched.dt_ms / OVERSAMPLING
    reach = min(int(LARGEST_SHIFT_MS / step + 1e-6), OVERSAMPLING * len(trace)) * (shift_ms is None)
    start_ms = matched.window_ms[0] - (shift_ms or 0.0) - reach * step
    samples = len(trace) + 2 * reach // OVERSAMPLING + 1
    fine = fine_synthetic(reflectivity, wavelet, start_ms, samples).T.ravel()
    shifted = [fine[2 * reach - lag :: OVERSAMPLING][: len(trace)] for lag in range(2 * reach + 1)]

    def best_lag(part: slice) -> int:
        return int(np.argmax([correlation(each[part], trace[part]) for each in shifted]))

    lag, parts = best_lag(slice(None)), halves(slice(0, len(trace)))
    fitted = correlation(shifted[lag], trace)
    blind = float(np.mean([correlation(shifted[best_lag(a)][b], trace[b]) for a, b in parts]))
    if not (level := shifted[lag].std()):
        raise ParameterError(
            "That wavelet makes no synthetic in the window. Check its times.", "wavelet_path"
        )

    doubt = failure(fitted, blind, needed_correlation(match_of(matched), matched.window))
    warnings = [doubt] if doubt else []
    if not doubt and not matched.holds_out:
        warnings.append(
            f"This wavelet ties, but the one that is matched to the well fails its blind test, at "
            f"{matched.held_out_correlation:.2f}. The phase and any filter come from that one: do not trust them."
        )
    if reach and lag in (0, 2 * reach):
        warnings.append(
            "The best bulk shift for this wavelet lies at the end of the search. Check the datum."
        )
    if matched.holds_out:
        warnings += _phase_warnings(matched, wavelet)
    note = (
        f"The synthetic's wavelet is “{wavelet.name}”. The phase, and any filter designed from this tie, come "
        f"from the wavelet that is matched to the well at a bulk shift of {matched.shift_ms:+g} ms."
    )
    return matched.changed(
        wavelet_name=wavelet.name,
        wavelet_values=tuple((wavelet.values * trace.std() / level).tolist()),
        shift_ms=round((shift_ms or 0.0) + (lag - reach) * step, 9),
        matched_shift_ms=matched.shift_ms,
        correlation=fitted,
        held_out_correlation=blind,
        holds_out=matched.holds_out and not doubt,
        warnings=(*warnings, *matched.warnings[not matched.holds_out :]),
        notes=(*matched.notes, note),
    )


def _phase_warnings(matched: Tie, wavelet: Wavelet) -> list[str]:
    """Compares the two wavelets where the envelope of their crosscorrelation peaks, which leaves delay aside."""
    size = fast_length(2 * (len(wavelet.values) + len(matched.wavelet_values)))
    cross = np.fft.ifft(response(matched.wavelet, size) * response(wavelet, size).conj(), OVERSAMPLING * size)
    apart = abs(float(np.degrees(np.angle(cross[np.argmax(np.abs(cross))]))))
    if apart <= max(NOTABLE_PHASE_DEG, matched.phase_limit_deg):
        return []
    return [
        f"The phase at the well is {apart:.0f}° from this wavelet's. A bulk shift hides much of that, and "
        "misplaces the tops by as much. Use the matched wavelet, or make the line zero-phase first."
    ]
