"""Questions that need both the formulas and the simulator."""
