"""The pages and panels beside the main picture."""
