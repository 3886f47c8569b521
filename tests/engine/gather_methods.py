"""Small methods that need a whole gather, a scan of every trace, or each trace's times and headers."""

import operator

import numpy as np

from deconapp.methods.base import DesignedMethod, DirectMethod, WhiteningMethod
from deconapp.model.design import Design
from deconapp.model.headers import FIELDS


def _less_mean(traces):
    return traces.data - traces.data.mean(axis=0, dtype=float)


class RemoveMean(DirectMethod):
    name = title = assumes = page = "remove-mean"
    support = "gather"

    def process(self, traces):
        return _less_mean(traces)


class DesignedRemoveMean(WhiteningMethod):
    name = title = assumes = page = "designed-remove-mean"
    support = "gather"

    def fit(self, data, monitor):
        return Design(_less_mean, forward=np.negative)


def _channel_energies(data):
    channels = FIELDS["tracf"].read(data.window.headers)
    return np.array(
        [np.bincount(channels, weights, 64) for weights in ((data.window.data**2).mean(axis=1), None)]
    )


class BalanceChannels(DesignedMethod):
    """Divides each channel by its RMS over every trace, and multiplies by time."""

    name = title = assumes = page = "balance-channels"

    def fit(self, data, monitor):
        energy, count = data.scan(_channel_energies, operator.add, monitor)
        level = np.sqrt(np.where(count, energy, 1) / np.maximum(count, 1))

        def apply(traces):
            return traces.data / level[FIELDS["tracf"].read(traces.headers), None] * traces.times_ms

        return Design(apply, report={"scanned": int(count.sum())})
