from validation.demand.hidden import *  # noqa: F403  # alias: remove
