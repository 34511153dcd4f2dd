"""The ``surgesim`` command."""

from surgesim.cli.running import main

__all__ = ["main"]
