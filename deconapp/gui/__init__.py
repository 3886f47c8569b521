"""The window; the only importer of Qt. Private: see `deconapp.__all__`."""
