"""One module or subpackage for each method. Private: see `deconapp.__all__`."""
