"""From tables to observed late returns."""
