"""Minimum entropy deconvolution."""
