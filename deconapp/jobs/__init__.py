"""What users start: exports, batches, comparisons and ties. Private: see `deconapp.__all__`."""
