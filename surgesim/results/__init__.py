"""What each command returns: its fields, and the words, tables and figures that show them."""
