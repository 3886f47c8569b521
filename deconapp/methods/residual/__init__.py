"""Residual wavelets and phase correction, with error bars."""
