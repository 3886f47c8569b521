"""Synthetic data with known answers. Private: see `deconapp.__all__`."""
