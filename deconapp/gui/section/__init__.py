"""The main picture: input and output as sections or curves."""
