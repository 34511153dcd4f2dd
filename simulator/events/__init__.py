"""The ``events`` engine: the SimPy world, compiled. The same requests give the same tallies.

``scheme``, ``consumers``, ``bookings``, ``line``, ``prosumers``, ``items``, ``outages`` and ``recorder`` mirror the
files of the same names in ``simulator/reference``, which explain the rules. Start at ``loop.py``.
"""
