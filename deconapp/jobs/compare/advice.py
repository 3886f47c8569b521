"""Choosing a result, and saying why."""

from collections.abc import Mapping, Sequence

from deconapp.analysis.forecast import SURE, ExpectedMatch, Forecast
from deconapp.jobs.compare.trials import INPUT, Testbed, Trial

WORTHWHILE = 0.015
"""The merit that a result must add to the input's."""
LEAST_ECHO = 0.25
_PHASES = {
    "zero": "zero",
    "constant": "constant",
    "minimum": "near minimum",
    "mixed": "mixed",
    "well": "from the well",
}


def choose(trials: Sequence[Trial], outlooks: Mapping[str, ExpectedMatch]) -> Trial:
    def merit(trial: Trial) -> float:
        candidate = trial.candidate
        # A sparse result's forecast is unsure under a wavelet that the forecast did not choose.
        handicap = (
            5 if candidate.is_sparse and not candidate.has_likeliest_wavelet else candidate is not INPUT
        )
        return outlooks[candidate.name].merit - handicap * WORTHWHILE

    return max((trial for trial in trials if trial.candidate.name in outlooks), key=merit)


def explain(bed: Testbed, best: Trial, outlooks: Mapping[str, ExpectedMatch], forecast: Forecast) -> str:
    before, after = outlooks[INPUT.name], outlooks[best.candidate.name]
    verb = "is" if forecast.kind == "well" else "looks" if forecast.certainty >= SURE else "is taken as"
    phase = f"The wavelet's phase {verb} {_PHASES[forecast.kind]}."
    if best.candidate is INPUT:
        return (
            "Leave the input alone: no method is likely enough to bring it nearer to the reflectivity, which "
            f"it is forecast to match by {before.match:.2f}. {phase}"
        )
    from_band = after.at_zero_phase - before.at_zero_phase
    from_phase = after.match - before.match - from_band
    band = (
        "restoring frequencies outside the band" if best.candidate.is_sparse else "a flatter signal spectrum"
    )
    causes = sorted([(from_band, band), (from_phase, "a truer phase")], reverse=True)
    why = " and ".join(cause for gain, cause in causes if gain >= causes[0][0] / 3)
    shift_ms, unit = best.measures.shift_ms or 0.0, bed.source.unit
    if abs(shift_ms) > bed.source.dt_ms:
        way = "later" if shift_ms > 0 else "earlier"
        phase += f" Events move {abs(shift_ms) / unit.ms:.2g} {unit.name} {way}, so check your picks."
    return (
        f"Use “{best.candidate.title}”. Its forecast match to the reflectivity is {after.match:.2f}, against "
        f"{before.match:.2f} for the input, through {why}. {phase}"
    )


def doubts(bed: Testbed, unprocessed: Trial, best: Trial, forecast: Forecast) -> tuple[str, ...]:
    """What weakens the recommendation."""
    found = []
    if forecast.snr_db is not None:
        found.append(
            "Neighbouring traces share almost nothing, so the scores and bands mean little, and the forecast "
            "takes the noise as white. Compare on adjacent traces of one line or gather, if these are not."
        )
    if bed.tie and not bed.tie.holds_out:
        found.append(
            f"The tie at {bed.tie.name} fails its blind test, so its phase was not used. Improve the tie."
        )
    if unprocessed.measures.well and best.measures.well and best is not unprocessed:
        before, after = (
            well.reflectivity_correlation for well in (unprocessed.measures.well, best.measures.well)
        )
        if after < before + WORTHWHILE:
            found.append(
                f"The well does not bear out the gain: in a blind test, its trace matches the log by {before:.2f} "
                f"before and {after:.2f} after. Judge by eye, or tie over a longer window."
            )
    if forecast.certainty < SURE:
        found.append(
            "The data cannot settle the phase, so this is only the safest bet. Tie a well, or widen the window."
        )
    lag_ms, size = forecast.echo()
    if size >= LEAST_ECHO:
        unit = bed.source.unit
        found.append(
            f"The traces echo after {lag_ms / unit.ms:g} {unit.name}, with a strength of {size:.2f}. The forecast "
            "takes that for geology. If it is a multiple, use predictive first, with a gap a little shorter."
        )
    return tuple(found)
