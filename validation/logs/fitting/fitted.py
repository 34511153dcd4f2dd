from validation.demand.fitting.fitted import *  # noqa: F403  # alias: remove
