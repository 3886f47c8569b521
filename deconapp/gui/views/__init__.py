"""The widgets that draw data."""
