"""The panels around the sections."""
