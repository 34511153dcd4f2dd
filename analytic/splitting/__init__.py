"""Splitting a fixed pool between consumers and the reserve: exactly, and with AIMD agents."""
