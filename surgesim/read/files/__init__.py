"""Where tables are kept: folders, archives, and the formats of files."""
