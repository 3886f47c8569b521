"""Surface-consistent deconvolution: one operator for each source and each receiver."""
