"""Reading and writing files. Private: see `deconapp.__all__`."""
