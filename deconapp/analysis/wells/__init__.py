"""From logs to a tie: conditioning, time and depth, reflectivity and the wavelet."""
