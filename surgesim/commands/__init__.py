"""One module for each command: its function, and its result with the words and figures that show it."""
