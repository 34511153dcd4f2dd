"""From a run's tallies to intervals and verdicts."""
