"""What a log says about demand: its days, their forecast, its futures, and the track record of that forecast."""
