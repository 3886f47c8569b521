"""SEG-Y, Seismic Unix and NumPy files."""
