"""Drawing line plots."""
