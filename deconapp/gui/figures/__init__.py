"""Figures for slides and reports. They need Qt, but no window and no display."""
