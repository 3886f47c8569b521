"""Wiener deconvolution with an imperfectly known wavelet."""
