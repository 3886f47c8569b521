"""A well at 40 degrees through dipping beds, its vertical twin, and their seismic, from plane geometry alone.

The beds are planes, 1 m to 12 m thick, under an overburden whose velocity does not matter: every bed's time
is its time under the head, plus a gradient times the distance east.
"""

from dataclasses import dataclass

import numpy as np

from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from tests.io.wells.files import write_las, write_table

KB, KICK_OFF, RADIUS, LEAN, AZIMUTH = 30.0, 300.0, 600.0, np.radians(40), np.radians(70)
HEAD = np.array([510_000.0, 6_200_000.0])
BIN, TURN, SHIFT_MS, SAMPLES = 25.0, np.radians(25), 7.0, 500
WINDOW = (1000, 1600)
MD = np.arange(1150, 2750, 0.25)


def position(md, lean=LEAN):
    """East, north and down: straight down, round a circle, and straight on."""
    angle = np.clip((md - KICK_OFF) / RADIUS, 0, lean)
    straight = np.maximum(md - KICK_OFF - RADIUS * lean, 0)
    away = RADIUS * (1 - np.cos(angle)) + straight * np.sin(lean)
    down = np.minimum(md, KICK_OFF) + RADIUS * np.sin(angle) + straight * np.cos(lean)
    return away * np.sin(AZIMUTH), away * np.cos(AZIMUTH), down


def stations(lean=LEAN, step=30):
    """Measured depth, inclination and azimuth."""
    md = np.union1d(np.arange(0, 2800, step), [KICK_OFF, KICK_OFF + RADIUS * lean, 2800])
    return md, np.degrees(np.clip((md - KICK_OFF) / RADIUS, 0, lean)), np.full(len(md), np.degrees(AZIMUTH))


def write_survey(path, lean=LEAN):
    return write_table(path, "MD (m),Inclination,Azimuth", *stations(lean))


@dataclass
class Earth:
    seed: int = 0
    dip_deg: float = 10.0
    """Down to the east."""

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.tops = 300 + np.cumsum(np.r_[0, rng.uniform(1, 12, 480)])
        self.velocity = 3000 * np.exp(rng.normal(0, 0.06, 481))
        self.density = 2300 * np.exp(rng.normal(0, 0.02, 481))
        self.times = 400 + np.r_[0, np.cumsum(2000 * np.diff(self.tops) / self.velocity[:-1])]
        self.slope = np.tan(np.radians(self.dip_deg))

    def time_ms(self, east, down):
        return np.interp(down - self.slope * east, self.tops, self.times) + 2000 * self.slope * east / 3000

    def well(self, folder, lean=LEAN):
        """The files of its logs and checkshots."""
        md = MD if lean else np.arange(1000, 2300, 0.25)
        east, _, down = position(md, lean)
        bed = np.searchsorted(self.tops, down - self.slope * east) - 1
        curves = {"DT": ("US/M", 1e6 / self.velocity[bed]), "RHOB": ("K/M3", self.density[bed])}
        logs = write_las(folder / f"{lean:.2f}.las", ("M", md), f"EKB.M {KB} :", **curves)
        levels = md[::200], self.time_ms(east, down)[::200]
        return logs, write_table(folder / f"{lean:.2f}.csv", "md_m,twt_ms", *levels)

    def section(self, offsets, unit_m=1.0, **numbers):
        """Ricker wavelets at the beds' exact times, and noise 12 dB down that neighbouring traces share."""
        impedance = self.velocity * self.density
        contrasts = np.diff(impedance) / (impedance[1:] + impedance[:-1])
        hertz = np.fft.rfftfreq(2048, 0.004)
        wavelet = (hertz / 30) ** 2 * np.exp(-((hertz / 30) ** 2))
        under_head = np.exp(-2e-3j * np.pi * np.outer(hertz, self.times[1:] + SHIFT_MS)) @ contrasts
        delays = 2000 * self.slope * offsets[:, 0] / 3000
        signal = np.fft.irfft(wavelet * under_head * np.exp(-2e-3j * np.pi * np.outer(delays, hertz)))
        rng = np.random.default_rng(self.seed + 1000)
        waves = np.cos(offsets @ rng.normal(0, 1 / 75, (2, 40)) + rng.uniform(0, 2 * np.pi, 40))
        noise = waves @ np.fft.irfft(wavelet * np.fft.rfft(rng.normal(size=(40, 2048))))
        data = (signal + noise * signal[:, 250:400].std() / noise.std() / 4)[:, :SAMPLES]
        x, y = np.rint(10 * (HEAD + offsets) / unit_m).T
        headers = make_headers(len(data), **{"cdpx": x, "cdpy": y, "scalco": -10, **numbers})
        return ArraySource(Traces(data, 4.0, headers=headers), "survey")

    def cube(self, crosslines=76, **options):
        """On a turned grid whose inlines count in twos. The head is at inline 106, crossline 203."""
        row, column = np.divmod(np.arange(14 * crosslines), crosslines)
        along, across = BIN * (column - 3), BIN * (row - 3)
        east, north = (
            along * np.cos(TURN) - across * np.sin(TURN),
            along * np.sin(TURN) + across * np.cos(TURN),
        )
        east, north = east + 2 * across * np.sin(TURN), north - 2 * across * np.cos(TURN)
        numbers = {"inline": 100 + 2 * row, "crossline": 200 + column}
        return self.section(np.column_stack([east, north]), **numbers | options)

    def line(self, azimuth=AZIMUTH, count=80, **options):
        """The head is at trace 4."""
        offsets = np.outer(BIN * (np.arange(count) - 3), [np.sin(azimuth), np.cos(azimuth)])
        return self.section(offsets, cdp=np.arange(count) + 1, **options)
