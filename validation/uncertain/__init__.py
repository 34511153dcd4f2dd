"""How likely a design is to hold, when the keys of ``[uncertain]`` are in doubt.

Three steps know nothing of each other: ``worlds`` samples, ``judging`` simulates, and ``importance`` and ``rule``
analyse. ``search`` finds the cheapest design that holds with a given chance.
docs/methods/uncertainty.md has the method.
"""
