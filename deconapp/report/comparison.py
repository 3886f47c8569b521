"""A comparison as a table and as a page."""

from collections.abc import Sequence

from deconapp.analysis.forecast import ExpectedMatch
from deconapp.jobs.compare.comparison import Comparison
from deconapp.jobs.compare.trials import Excerpt, Trial
from deconapp.model.source import TimeUnit
from deconapp.report import html
from deconapp.report.picture import Picture

BAND = "Usable band"
COLUMNS = {
    "Result": "What was tried.",
    "Forecast match": "The forecast correlation with the true reflectivity, from the spectrum, the noise and the "
    "phase. It is the mean over the upper, middle and lower third of the trace, and the recommendation rests on it.",
    "Resolution score": "The correlation with a white reflectivity if the phase were zero. It ignores the phase, and "
    "flatters sparse methods.",
    BAND: "Where the input has signal, and neither it nor the result is 30 dB down.",
    "Bandwidth": "The width of a flat spectrum that is as sharp. Noise widens it too.",
    "Residual phase": "The constant phase that is left in the result, with its 90 % confidence interval. It is "
    "unknown where the reflections are too few or too dense to show it.",
    "Time shift": "By how much events are later than in the input.",
    "Phase change": "By how much the phase is advanced from the input's.",
    "Well match": "The cross-validated correlation of the trace at the well with the log's reflectivity.",
}


def headings(unit: TimeUnit) -> list[str]:
    units = dict.fromkeys((BAND, "Bandwidth"), unit.frequency) | dict.fromkeys(
        ("Residual phase", "Phase change"), "°"
    )
    units["Time shift"] = unit.name
    return [unit.worded(name) + f" ({units.get(name)})" * (name in units) for name in COLUMNS]


def phase_in_words(trial: Trial) -> str:
    phase = trial.measures.phase
    return f"{round(phase.angle_deg)} ± {max(phase.half_width_deg, 1):.0f}" if phase else ""


def cells(trial: Trial, match: ExpectedMatch | None, unit: TimeUnit) -> list[str]:
    """One for each of `COLUMNS`; empty where there is no figure."""
    found = trial.measures
    band, phase = found.band_hz, found.phase
    return [
        trial.candidate.title,
        "" if match is None else f"{match.match:.2f}",
        f"{found.quality.score:.2f}" if found.quality else "",
        "–".join(_rough(edge / unit.hz) for edge in band) if band else "none" * (found.change is not None),
        _rough(found.change.bandwidths_hz[1] / unit.hz) if found.change else "",
        "unknown" if phase and not phase.can_tell else phase_in_words(trial),
        "" if found.shift_ms is None else f"{round(found.shift_ms / unit.ms, 1) + 0:g}",
        f"{round(found.change.phase_deg)}" if found.change else "",
        f"{found.well.reflectivity_correlation:.2f}" if found.well else "",
    ]


def _rough(value: float) -> str:
    return f"{value:.0f}" if value >= 1 else f"{value:.1g}"


def scope(excerpt: Excerpt) -> str:
    """Which traces and times were judged."""
    unit = excerpt.source.unit
    window, judged = (
        f"from {start / unit.ms:g} to {end / unit.ms:g} {unit.name}"
        for start, end in (excerpt.window_ms, excerpt.judged_ms)
    )
    first, last = excerpt.indices[[0, -1]] + 1
    words = f"Judged on {len(excerpt.indices)} traces ({first:,} to {last:,}), {judged}."
    return words + f" All figures but the forecast match are measured in the design window, {window}." * (
        window != judged
    )


def by_thirds(match: ExpectedMatch) -> str:
    return " ".join(f"{value:.2f}" for value in match.thirds)


def table(comparison: Comparison) -> list[Sequence[str]]:
    """The headings, then each result under its name."""
    excerpt, unit = comparison.excerpt, comparison.excerpt.source.unit
    rows = [[*headings(unit)[:2], "Top, middle, base", *headings(unit)[2:]]]
    for trial in comparison.results:
        match = comparison.matches[name := trial.candidate.name]
        _, mean, *others = cells(trial, match, unit)
        rows.append([name, mean, by_thirds(match), *others])
    return [row if excerpt.tie else row[:-1] for row in rows]


def explained_names(comparison: Comparison) -> list[str]:
    """A sentence on each result whose name is not simply its method's."""
    candidates = (trial.candidate for trial in comparison.results)
    return [
        f"{each.name}: {each.about}"
        for each in candidates
        if each.recipe.methods and each.name != each.recipe.methods[0].name
    ]


def ruled_out(comparison: Comparison) -> list[tuple[str, str]]:
    return [(name, objection) for name, objection in comparison.objections.items() if objection]


def as_html(comparison: Comparison) -> str:
    excerpt, results = comparison.excerpt, comparison.results
    names = [trial.candidate.name for trial in results]
    chosen = names.index(comparison.recommended)
    agc = Picture.of(excerpt.window.cut(excerpt.traces)).is_uneven
    before = Picture.of(excerpt.window.cut(excerpt.traces), agc=agc)
    sections = [
        html.section_figure(
            Picture.of(excerpt.window.cut(trial.output), agc=agc, like=before),
            name + " (recommended)" * (name == comparison.recommended),
            excerpt.source.unit,
            "Trace",
            excerpt.indices + 1,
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
    objections = ruled_out(comparison)
    parts = [
        html.paragraph(comparison.reason),
        *(html.paragraph(line, warning=True) for line in (*excerpt.source.warnings, *comparison.warnings)),
        html.paragraph(scope(excerpt)),
        html.table(top, rows, chosen),
        *map(html.paragraph, explained_names(comparison)),
        *([html.table(("Ruled out", "Why"), objections)] if objections else []),
        html.heading("Sections, with AGC for display" if agc else "Sections"),
        html.figures(sections),
        html.heading("What the columns mean"),
        html.table(("Column", "Meaning"), list(COLUMNS.items())[1 : len(top) - 1]),
        *([html.heading("Warnings and refusals"), html.table(("Result", "Note"), notes)] if notes else []),
        html.heading("The recommended recipe"),
        html.paragraph("Save it as recipe.toml, then: deconapp run recipe.toml IN OUT"),
        html.code(results[chosen].candidate.recipe.to_toml()),
    ]
    return html.page(f"Methods compared on {excerpt.source.name}", parts)
