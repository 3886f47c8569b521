"""Times minimum entropy designs and length scans."""

import time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from deconapp.demo.earth import record
from deconapp.demo.entropy import MIXED_PHASE
from deconapp.methods.med.method import Med
from deconapp.model.design import DesignData
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "48 traces, 31 taps, varimax": (48, {"length_ms": 124}),
    "48 traces, 31 taps, exponential": (48, {"length_ms": 124, "norm": "exponential"}),
    "48 traces, 31 taps, Toeplitz": (48, {"length_ms": 124, "form": "toeplitz"}),
    "48 traces, default scan": (48, {}),
    "48 traces, scan of 40 lengths": (48, {"scan_ms": (8, 164)}),
    "1 trace, 31 taps": (1, {"length_ms": 124}),
    "1 trace, scan of 40 lengths": (1, {"scan_ms": (8, 164)}),
}


def design_data(count: int, samples: int = 500) -> DesignData:
    rng = np.random.default_rng(0)
    spikes = rng.normal(size=(count, samples)) * (rng.random((count, samples)) < 0.05)
    traces = Traces(record(rng, spikes, Wavelet(MIXED_PHASE, 4.0), 26), 4.0)
    return DesignData(traces, traces, np.arange(count) + 1, lambda: traces)


def seconds(method: Med, data: DesignData) -> float:
    start = time.perf_counter()
    method.fit(data, Monitor())
    return time.perf_counter() - start


def main() -> None:
    print(f"{'Design on 500 samples, best of 3':36}{'seconds':>9}{'ratio':>8}")
    first = 0.0
    for name, (count, parameters) in CASES.items():
        best = min(seconds(Med.create(parameters), design_data(count)) for _ in range(3))
        first = first or best
        print(f"{name:36}{best:9.3f}{best / first:8.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
