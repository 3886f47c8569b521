"""Filters that follow a wavelet which absorption changes with time."""
