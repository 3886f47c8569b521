"""The command line. Private: see `deconapp.__all__`."""
