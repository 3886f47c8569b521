"""A workbench for seismic deconvolution."""
