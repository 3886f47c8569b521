"""Tapers for multitaper spectra."""

from functools import lru_cache

import numpy as np

from deconapp.model.arrays import Array


@lru_cache(maxsize=32)
def slepian(length: int, nw: float, count: int) -> Array:
    """The first `count` Slepian tapers as read-only rows of unit energy, best concentrated first.

    Their half-bandwidth is W = `nw` / n cycles a sample, n being `length`, and `count` is at most n. Each
    begins with a positive lobe. They are the eigenvectors of a tridiagonal matrix (Slepian, 1978), with

        ((n - 1) / 2 - i)^2 cos(2 pi W) on its diagonal,    and i (n - i) / 2 beside it.
    """
    from scipy.linalg import eigh_tridiagonal

    index = np.arange(length)
    diagonal = ((length - 1) / 2 - index) ** 2 * np.cos(2 * np.pi * min(nw / length, 0.5))
    beside = index[1:] * (length - index[1:]) / 2
    _, vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(length - count, length - 1))
    tapers = np.ascontiguousarray(vectors.T[::-1])
    first_lobe = np.argmax(np.abs(tapers) > 1e-3 * np.abs(tapers).max(axis=1, keepdims=True), axis=1)
    tapers *= np.sign(tapers[np.arange(count), first_lobe])[:, None]
    tapers.flags.writeable = False
    return tapers
