from validation.demand.needs import *  # noqa: F403  # alias: remove
