"""Showing results: in words, in a terminal, as figures and as a web page."""
