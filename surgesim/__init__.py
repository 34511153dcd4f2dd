"""Size and stress-test sharing schemes with surge sourcing."""
