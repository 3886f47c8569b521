"""Horizons on seismic data: where they lie, and how their events change."""
