"""The well-tie view."""
