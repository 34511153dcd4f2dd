"""The chargers in Ciw: one node with no room to queue.

Ciw models open networks, so it gets the cheaper Poisson loss system at the same load. The tallies are read from
the arrival node's counters, which spares it a pass over its records.
"""

import ciw

from benchmarks.answers import Outcome, share
from benchmarks.worlds import Chargers

REPLICATIONS = 32
PERIODS = 400


def run(world: Chargers, seed: int) -> Outcome:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=world.load)],
        service_distributions=[ciw.dists.Exponential(rate=1.0)],
        number_of_servers=[world.pool],
        queue_capacities=[0],
    )
    ciw.seed(seed)
    tallies = []
    for _ in range(REPLICATIONS):
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(PERIODS)
        arrivals = simulation.nodes[0]
        tallies.append((arrivals.number_accepted_individuals, arrivals.number_of_individuals))
    return Outcome(sum(requests for _, requests in tallies), {"normal fill rate": share(tallies)})
