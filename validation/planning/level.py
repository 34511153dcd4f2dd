from validation.demand.forecast import *  # noqa: F403  # alias: remove
