"""What compiled code is built with: the decorators, their cache, and a heap."""
