"""From tables to a log of demand. Start at ``log.py``."""
