"""Recipes, the engine that runs them, and exports. Private: see `deconapp.__all__`."""
