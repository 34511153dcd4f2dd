"""The ``counts`` engine: how many ask in each period, without following who."""
