"""Error bars from resampling blocks of time.

Neighbouring traces of a stack are near copies, so blocks of traces would give false confidence. Each block
here is a stretch of time that holds all the traces.
"""

from functools import cache

import numpy as np

from deconapp.model.arrays import Array, Indices, Mask

CONFIDENCE = 0.9
BLOCKS = 20
FEWEST_BLOCKS = 4
SHORTEST_BLOCK = 16
RESAMPLES = 500


def time_blocks(used: Mask) -> Indices:
    """The first sample of each block. They hold about equal shares of the `used` (trace, sample) places."""
    counts = used.sum(axis=0)
    blocks = int(np.clip(np.count_nonzero(counts) // SHORTEST_BLOCK, 1, BLOCKS))
    running = np.cumsum(counts)
    return np.unique(np.searchsorted(running, running[-1] * np.arange(blocks) / blocks, side="right"))


def block_sums(values: Array, starts: Indices) -> Array:
    """Sums (..., trace, sample) values to (..., block)."""
    return np.add.reduceat(values.sum(axis=-2), starts, axis=-1)


@cache
def resampling(blocks: int) -> Array:
    """How often each resample draws each block, as (resample, block). It is seeded, so results repeat."""
    counts = (
        np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES).astype(float)
    )
    counts.flags.writeable = False
    return counts


def half_width(deviations: Array, blocks: int) -> Array:
    """Half the width of the 90 % confidence interval, from the resamples' deviations along the first axis.

    It is the 90th percentile of |deviation|: the textbook symmetric bootstrap interval. With all `BLOCKS`
    that covers 90 % on synthetics. With fewer it is widened.
    """
    return _widening(blocks) / _widening(BLOCKS) * np.quantile(np.abs(deviations), CONFIDENCE, axis=0)


def _widening(blocks: int) -> float:
    """sqrt(n / (n - 1)) (1 + 0.926 / (n - 1) + 0.864 / (n - 1)^2), for n blocks.

    The second factor is Student's 95 % quantile over the normal one, as Fisher's series.
    """
    freedom = max(blocks - 1, 1)
    return float(np.sqrt(blocks / freedom) * (1 + 0.926 / freedom + 0.864 / freedom**2))
