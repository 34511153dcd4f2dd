"""Lets ``python -m surgesim`` stand for the ``surgesim`` command."""

from surgesim.cli import main

main()
