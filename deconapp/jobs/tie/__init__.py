"""From a well's files and the user's choices to a tie."""
