"""Choosing a result, and saying why."""

from collections.abc import Mapping, Sequence

from deconapp.workflow.compare.forecast import Forecast, Outlook
from deconapp.workflow.compare.trials import INPUT, Testbed, Trial

WORTHWHILE = 0.01
"""The merit that a result must add to the input's, and that a sparse result must add to the best filter's."""
SURE = 0.9
_PHASES = {
    "zero": "The wavelet looks zero-phase already.",
    "constant": "The wavelet looks rotated by a constant phase.",
    "minimum": "The wavelet looks near minimum phase.",
    "mixed": "The wavelet's phase varies with frequency.",
    "well": "The phase is taken from the well.",
}


def choose(trials: Sequence[Trial], outlooks: Mapping[str, Outlook]) -> Trial:
    def merit(trial: Trial) -> float:
        candidate = trial.candidate
        return outlooks[candidate.name].merit - WORTHWHILE * (
            bool(candidate.recipe.steps) + candidate.is_sparse
        )

    return max((trial for trial in trials if trial.candidate.name in outlooks), key=merit)


def explain(best: Trial, outlooks: Mapping[str, Outlook], forecast: Forecast) -> str:
    before, after = outlooks[INPUT.name], outlooks[best.candidate.name]
    phase = _PHASES[forecast.kind] if forecast.certainty >= SURE else "The data cannot settle the phase."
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
    return (
        f"Use “{best.candidate.title}”. Its forecast match to the reflectivity is {after.match:.2f}, against "
        f"{before.match:.2f} for the input, through {why}. {phase}"
    )


def doubts(bed: Testbed, forecast: Forecast) -> tuple[str, ...]:
    """What weakens the recommendation."""
    found = []
    if forecast.snr_db is not None:
        found.append(
            "Neighbouring traces share almost nothing, so the scores and bands mean little, and the forecast "
            "takes the noise as white. Compare on adjacent traces of one line or gather, if these are not."
        )
    if bed.tie and not bed.tie.holds_out:
        found.append(
            f"The tie at {bed.tie.name} does not hold out, so its phase was not used. Improve the tie."
        )
    if forecast.certainty < SURE:
        found.append(
            "The reflections are too near Gaussian noise to show the wavelet's phase, so this is the safest "
            "bet and no more. Tie a well, or widen the window."
        )
    return tuple(found)
