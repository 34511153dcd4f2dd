"""The paper's own studies and tables, recomputed."""
