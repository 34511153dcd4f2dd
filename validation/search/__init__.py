"""Questions that take many runs: searches over designs and over worlds."""
