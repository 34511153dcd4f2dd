from validation.demand.history import *  # noqa: F403  # alias: remove
