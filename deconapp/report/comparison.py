"""A comparison as a table and as a page."""

from collections.abc import Sequence

from deconapp.jobs.compare.comparison import Comparison
from deconapp.jobs.compare.trials import Testbed, Trial
from deconapp.model.source import TimeUnit
from deconapp.report import html
from deconapp.report.picture import Picture

COLUMNS = {
    "Result": "What was tried.",
    "Match": "The forecast correlation with the true reflectivity, from the spectrum, the noise and the phase. "
    "The recommendation rests on it.",
    "Score": "The resolution score: the correlation with a white reflectivity if the phase were zero. It is "
    "blind to phase, and flatters sparse.",
    "Band": "The usable band, in which signal exceeds noise.",
    "Phase": "The constant phase that is left, with its 90 % confidence interval. A question mark says that the data "
    "cannot tell.",
    "Shift": "By how much events are later than in the input.",
    "Well": "The cross-validated correlation of the trace at the well with the log's reflectivity.",
}


def headings(unit: TimeUnit) -> list[str]:
    units = {"Band": unit.frequency, "Phase": "°", "Shift": unit.name}
    return [f"{name} ({units[name]})" if name in units else name for name in COLUMNS]


def cells(trial: Trial, match: float | None, unit: TimeUnit) -> list[str]:
    """One for each of `COLUMNS`; empty where there is no figure."""
    found = trial.measures
    band, phase = found.quality and found.quality.usable_band_hz, found.phase
    return [
        trial.candidate.title,
        "" if match is None else f"{match:.2f}",
        f"{found.quality.score:.2f}" if found.quality else "",
        "–".join(_rough(edge / unit.hz) for edge in band) if band else "none" * bool(found.quality),
        f"{round(phase.angle_deg)} ± {max(phase.half_width_deg, 1):.0f}{' ?' * (not phase.can_tell)}"
        if phase
        else "",
        "" if found.shift_ms is None else f"{round(found.shift_ms / unit.ms, 1) + 0:g}",
        f"{found.well.reflectivity_correlation:.2f}" if found.well else "",
    ]


def _rough(value: float) -> str:
    return f"{value:.0f}" if value >= 1 else f"{value:.1g}"


def scope(bed: Testbed) -> str:
    """Which traces and times were judged."""
    unit = bed.source.unit
    start, end = (time / unit.ms for time in bed.window_ms)
    first, last = bed.indices[[0, -1]] + 1
    return (
        f"Judged on {len(bed.indices)} traces ({first:,} to {last:,}), from {start:g} to {end:g} {unit.name}."
    )


def table(comparison: Comparison) -> list[Sequence[str]]:
    """The headings, then each result under its name."""
    unit, count = comparison.bed.source.unit, len(COLUMNS) - (comparison.bed.tie is None)
    rows = [
        [trial.candidate.name, *cells(trial, comparison.matches.get(trial.candidate.name), unit)[1:]]
        for trial in comparison.results
    ]
    return [row[:count] for row in (headings(unit), *rows)]


def as_html(comparison: Comparison) -> str:
    bed, results = comparison.bed, comparison.results
    names = [trial.candidate.name for trial in results]
    chosen = names.index(comparison.recommended)
    agc = Picture.of(bed.window.cut(bed.traces)).is_uneven
    before = Picture.of(bed.window.cut(bed.traces), agc=agc)
    sections = [
        html.section_figure(
            Picture.of(bed.window.cut(trial.output), agc=agc, like=before),
            name + " (recommended)" * (name == comparison.recommended),
            bed.source.unit,
            "Trace",
            bed.indices + 1,
        )
        for name, trial in zip(names, results, strict=True)
        if trial.output is not None
    ]
    notes = [
        (trial.candidate.name, line)
        for trial in comparison.trials
        for line in (*trial.warnings, *filter(None, [trial.refusal]))
    ]
    top, *rows = table(comparison)
    parts = [
        html.paragraph(comparison.reason),
        *(html.paragraph(line, warning=True) for line in (*bed.source.warnings, *comparison.warnings)),
        html.paragraph(scope(bed)),
        html.table(top, rows, chosen),
        html.heading("Sections, with AGC for display" if agc else "Sections"),
        html.figures(sections),
        html.heading("What the columns mean"),
        html.table(("Column", "Meaning"), list(COLUMNS.items())[1 : len(top)]),
        *([html.heading("Warnings and refusals"), html.table(("Result", "Note"), notes)] if notes else []),
        html.heading("The recommended recipe"),
        html.paragraph("Save it as recipe.toml, then: deconapp run recipe.toml IN OUT"),
        html.code(results[chosen].candidate.recipe.to_toml()),
    ]
    return html.page(f"Methods compared on {bed.source.name}", parts)
