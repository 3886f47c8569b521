"""Loops that numba compiles once, and that later starts load as machine code, without numba."""
