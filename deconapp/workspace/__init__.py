"""What is open: data, wells, wavelets and flows. Private: see `deconapp.__all__`."""
