from validation.demand.futures import *  # noqa: F403  # alias: remove
