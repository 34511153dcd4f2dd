"""The same jobs in other libraries, one library a file."""
