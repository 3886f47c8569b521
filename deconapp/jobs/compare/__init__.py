"""Trying several recipes on the same traces, and judging them."""
