"""Spectra, coherence, scores and well ties. Private: see `deconapp.__all__`."""
