"""Text files: tables, series and wavelets."""
