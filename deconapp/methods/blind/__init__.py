"""Blind deconvolution by mutual information, and sparse reflectivity."""
