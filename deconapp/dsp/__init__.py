"""Array mathematics and compiled kernels. Private: see `deconapp.__all__`."""
