"""The ``simpy`` engine: the statement of the world's rules, which the other engines are checked against.

docs/methods/world.md gives the same rules in prose. Start at ``scheme.py``.
"""
