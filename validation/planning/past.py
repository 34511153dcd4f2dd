from validation.demand.past import *  # noqa: F403  # alias: remove
