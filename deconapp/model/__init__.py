"""The values that all layers share. Private: see `deconapp.__all__`."""
