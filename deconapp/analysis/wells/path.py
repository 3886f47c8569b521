"""From a deviation survey or a track to the well's path, and the logs' place along it."""

from dataclasses import replace

import numpy as np

from deconapp.model.arrays import Array
from deconapp.model.errors import Choice, InputError, Question
from deconapp.model.well import Deviation, WellLogs, WellPath
from deconapp.model.well_units import METRES

FLAT_DEG = 80.0
"""Beyond this inclination, logs show how a bed changes sideways, and not the beds that make the seismic."""
STEP_M = 5.0
_LONGEST_M = 20_000.0


def well_path(deviation: Deviation, logs: WellLogs, unit: str | None = None) -> WellPath:
    """The path in metres, down to where it turns horizontal. `unit` overrules that of the file's depths.

    Angles are joined by minimum curvature: a circular arc between each two stations. Positions that the file
    gives are kept, and joined by those arcs if it has angles too, or else by straight lines.
    """
    name, warnings = deviation.name, []
    notes: list[str] = []
    logged = logs.depth_m[np.isfinite(logs.velocity.values)]
    base_m = float(logged.max(initial=0))
    unit = unit or deviation.depth_unit or _unit_by_logs(deviation, logs, base_m, notes)
    stations = deviation.measured * METRES[unit]
    if stations[-1] > _LONGEST_M:
        raise InputError(
            f"{name} runs to {stations[-1]:,.0f} m, and no well is so long. Check its column of measured "
            "depths, and --deviation-unit."
        )
    depth = np.union1d(stations, np.arange(0, stations[-1], STEP_M))
    if deviation.angles_deg is None:
        points = np.outer(np.minimum(depth, stations[0]), [0.0, 0.0, 1.0])
    else:
        points = _minimum_curvature(stations, deviation.angles_deg, depth)
    at_stations = points[np.searchsorted(depth, stations)]
    given, datum_m, head_m = _positions(deviation, stations, at_stations, METRES[unit])
    misfit = given - at_stations
    if deviation.angles_deg is not None and np.abs(misfit).max() > 10 + 0.1 * np.ptp(at_stations[:, :2]):
        warnings.append(
            f"The positions in {name} lie up to {np.abs(misfit).max():,.0f} m from where its angles lead, so "
            "only the angles are used. Check that they are in degrees."
        )
        misfit, datum_m, head_m = 0 * misfit, deviation.datum_m, None
    knots = np.r_[-1e-9, stations]
    points += np.column_stack([np.interp(depth, knots, np.r_[0, column]) for column in misfit.T])
    first_deg = 0 if deviation.angles_deg is None else deviation.angles_deg[0, 0]
    if deviation.down is None and stations[0] > 0 and first_deg > 5:
        warnings.append(
            f"{name} starts at {stations[0]:,.0f} m, already {first_deg:.0f}° from vertical, "
            "so the path above is a guess. Give the survey from the well head down."
        )

    # Over half a metre or more, so that the rounding of two close stations cannot pass for a bend.
    kept = np.unique(np.floor(depth), return_index=True)[1]
    kept = kept[np.diff(depth[kept], prepend=-1) >= 0.5]
    depth, points = depth[kept], points[kept]
    cosines = np.diff(points[:, 2]) / np.diff(depth)
    flat = np.flatnonzero(cosines < np.cos(np.radians(FLAT_DEG)))
    end = int(flat[0]) if len(flat) else len(cosines)
    if not end or (len(flat) and len(logged) and depth[end] <= logged[0] + 20):
        raise InputError(
            f"By {name}, the well is horizontal from {depth[end]:,.0f} m along the hole, and the sonic starts "
            f"at {logged.min(initial=base_m):,.0f} m. A tie needs logs that go down through the beds: use those "
            "of the pilot hole, or of another well."
        )
    steepest = np.degrees(np.arccos(min(cosines[:end].min(), 1)))
    notes.insert(
        0,
        f"{name} has {len(stations):,} stations, with depths in {unit}. The well leans by up to {steepest:.0f}°; "
        f"at {depth[end]:,.0f} m along the hole it is {points[end, 2]:,.0f} m deep, and "
        f"{np.hypot(*points[end, :2]):,.0f} m from its head.",
    )
    if len(flat) and base_m > depth[end]:
        notes.append(
            f"Below that it passes {FLAT_DEG:g}°, and runs level or rises, so the logs, checkshots and tops "
            "from there on are left out."
        )
    elif base_m > depth[end] + 100:
        warnings.append(
            f"{name} ends at {depth[end]:,.0f} m and the sonic at {base_m:,.0f} m, so the well is taken to run "
            "straight on. Check that the survey is whole, and --deviation-unit."
        )
    return WellPath(
        depth[: end + 1],
        points[: end + 1, 2],
        points[: end + 1, :2],
        float(depth[end]) if len(flat) else np.inf,
        datum_m,
        head_m,
        (*notes,),
        (*warnings,),
    )


def _unit_by_logs(deviation: Deviation, logs: WellLogs, base_m: float, notes: list[str]) -> str:
    """That of the logs, unless the survey would reach their base only in the other."""
    fitting = [
        u for u, metres in METRES.items() if 0.9 * base_m < deviation.measured[-1] * metres < 1.5 * base_m
    ]
    if fitting and logs.depth_unit not in fitting:
        raise Question(
            f"{deviation.name} does not state the unit of its depths. The logs are in {logs.depth_unit}, but it "
            f"would end near their base in {fitting[0]}. Give --deviation-unit m or ft.",
            "deviation_unit",
            tuple(Choice(unit, unit) for unit in METRES),
        )
    notes.append(
        f"{deviation.name} states no unit, so it takes that of the logs; --deviation-unit overrules."
    )
    return logs.depth_unit


def _minimum_curvature(stations_m: Array, angles_deg: Array, depth_m: Array) -> Array:
    """(depth, 3): east, north and down from the head, which is taken to point straight down."""
    import wellpathpy

    if stations_m[0] > 0:
        stations_m, angles_deg = np.r_[0, stations_m], np.vstack([[0, 0], angles_deg])
    # wellpathpy finds each arc's centre, which round-off would lose if the hole were all but straight.
    inclination, azimuth = np.round(angles_deg, 3).T
    survey = wellpathpy.deviation(stations_m, inclination, azimuth % 360)
    log = survey.minimum_curvature().resample(depth_m)
    return np.column_stack([log.easting, log.northing, log.depth])


def _positions(
    deviation: Deviation, stations_m: Array, by_angles: Array, metres: float
) -> tuple[Array, float | None, Array | None]:
    """The stations' east, north and down from the head; the head's height; and its place on the map.

    What the file lacks is taken from `by_angles`.
    """
    given, datum_m, head_m = by_angles.copy(), deviation.datum_m, None
    if deviation.down is not None:
        down = deviation.down * metres
        if deviation.is_subsea or stations_m[0] == 0:
            height = float(by_angles[0, 2] - down[0])
            down = down + height
            datum_m = height if datum_m is None and deviation.is_subsea else datum_m
        given[:, 2] = down
    if deviation.across is not None:
        across, steps = deviation.across, np.diff(deviation.across, axis=0)

        def misfit(scale: float) -> float:
            length = np.hypot(scale * np.hypot(*steps.T), np.diff(given[:, 2])).sum()
            return float(abs(length - np.ptp(stations_m)))

        # Maps in metres often go with depths in feet. Only the right unit gives the hole its length.
        scale, best = METRES.get(deviation.map_unit, metres), min(METRES.values(), key=misfit)
        is_settled = misfit(scale) > 1 + 3 * misfit(best) and not deviation.map_unit
        scale = best if is_settled else scale
        if deviation.angles_deg is None and misfit(scale) > 1 + 0.03 * np.ptp(stations_m):
            raise InputError(
                f"The positions in {deviation.name} do not fit its measured depths, by {misfit(scale):,.0f} m. "
                "Check its units, and head its columns x, y, tvdss and md."
            )
        across = across * scale
        if np.hypot(*across[0]) > stations_m[0]:
            head_m = across[0] - by_angles[0, :2] if deviation.head is None else deviation.head * scale
            across = across - head_m
        given[:, :2] = across
    return given, datum_m, head_m


def logs_on_path(logs: WellLogs, path: WellPath, above_m: float = 0.0) -> WellLogs:
    """The logs against measured depth, down to where the well turns horizontal.

    Logs that are against a vertical depth count it from `above_m` below the head.
    """
    depth = logs.depth_m if logs.reference == "measured" else path.measured(logs.depth_m + above_m)
    kept = depth <= path.flat_m
    return replace(
        logs,
        depth_m=depth[kept],
        reference="measured",
        velocity=replace(logs.velocity, values=logs.velocity.values[kept]),
        density=logs.density and replace(logs.density, values=logs.density.values[kept]),
    )
