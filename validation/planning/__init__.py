"""From a log to a plan: how demand may go on, and what would serve it."""
