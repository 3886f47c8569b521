"""Burg's linear prediction, which assumes nothing about what lies beyond a trace's ends."""

import numpy as np

from deconapp.model.arrays import Array


def burg(data: Array, order: int) -> Array:
    """The minimum-phase prediction-error filter (1, a1, .., a_order) that the rows share. Burg (1975).

    With forward and backward errors f and b, each order's reflection coefficient is

        k = -2 sum(f conj(b)) / sum(|f|^2 + |b|^2),    and then a[j] += k conj(a[order - j]).

    The sums run over all rows, where Burg has one series.
    """
    forward, backward = data, data
    taps = np.ones(1, data.dtype)
    floor = 1e-12 * np.vdot(data, data).real
    for _ in range(order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        power = np.vdot(forward, forward).real + np.vdot(backward, backward).real
        reflection = -2 * np.vdot(backward, forward) / power if power > floor else 0.0
        forward, backward = forward + reflection * backward, backward + np.conj(reflection) * forward
        taps = np.append(taps, 0)
        taps = taps + reflection * taps[::-1].conj()
    return taps


def extend(data: Array, error_filter: Array, count: int) -> Array:
    """Adds `count` predicted samples before and after each row. A row's result depends on that row alone.

    Onward, x[i] = -sum_k a[k] x[i - k] for k >= 1. Backward, the same with conj(a).
    """

    def onward(rows: Array, taps: Array) -> Array:
        order = len(taps) - 1
        known = min(order, rows.shape[-1])
        tail = np.zeros((len(rows), order + count), np.result_type(rows, taps))
        tail[:, order - known : order] = rows[:, rows.shape[-1] - known :]
        for index in range(count):
            tail[:, order + index] = -(tail[:, index : index + order] * taps[:0:-1]).sum(axis=-1)
        return tail[:, order:]

    before = onward(data[:, ::-1], error_filter.conj())[:, ::-1]
    return np.concatenate([before, data, onward(data, error_filter)], axis=-1)
