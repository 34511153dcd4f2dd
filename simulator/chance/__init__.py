"""Random numbers, and the distributions drawn from them."""
