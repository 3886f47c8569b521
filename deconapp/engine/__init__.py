"""Runs a recipe on traces. It knows no file format, and no method by name. Private: see `deconapp.__all__`."""
