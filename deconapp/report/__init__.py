"""Results described for people: plots, pictures and pages. Private: see `deconapp.__all__`."""
