"""Water-layer multiples, predicted through the water and subtracted by matching."""
