from validation.demand.days import *  # noqa: F403  # alias: remove
