"""From a file to a table with a header, and which of its columns play which role."""
