"""The jobs: which sides race, what their answers are checked against, and the aim for each ratio."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks import commands, logs, memory, ours
from benchmarks.answers import disagreements
from benchmarks.peers import numpy_binomial, numpy_correlated, simpy_cars, simpy_chargers
from benchmarks.table import Aim, Row
from benchmarks.timing import as_installed, race, twice_at_once
from benchmarks.worlds import CARS, CHARGERS, CORRELATED_CARS, ENGSET_ALLOWANCE, QUEUE, QUEUE_ALLOWANCE

PERIOD, REQUEST, CPU = "ns a period", "ns a request", "CPU seconds"
SMALL, LARGE = 1000, 10_000


def scheme() -> Iterator[Row]:
    from benchmarks.peers import cimba_cars

    peers = (
        ("Cimba", cimba_cars.run, 3),
        ("SimPy", partial(simpy_cars.run, simpy_cars.WithProcesses), 200),
        ("SimPy with bare callbacks", partial(simpy_cars.run, simpy_cars.WithCallbacks), 200),
    )
    own, *timed = race(ours.scheme(CARS), *(partial(run, CARS) for _, run, _ in peers))
    own_faults = disagreements("events against the binomial model", own.answers, CARS.exact())
    for (name, _, aim), peer in zip(peers, timed, strict=True):
        faults = own_faults + disagreements(f"events against {name} on the paper's scheme", own.answers, peer.answers)
        job = f"The paper's scheme: {name} against `events`"
        yield Row(job, REQUEST, peer.nanoseconds, own.nanoseconds, Aim(least=aim), faults)


def counts() -> Iterator[Row]:
    peer, own = race(partial(numpy_binomial.run, CARS), ours.counts(CARS))
    faults = disagreements("counts against NumPy", own.answers, peer.answers)
    job = "Car-sharing: NumPy `Generator.binomial` against `counts`"
    yield Row(job, PERIOD, peer.nanoseconds, own.nanoseconds, Aim(least=70), faults)


def correlated() -> Iterator[Row]:
    peer, own = race(numpy_correlated.Model(CORRELATED_CARS).run, ours.counts(CORRELATED_CARS))
    faults = disagreements("counts against NumPy and SciPy", own.answers, peer.answers)
    job = "Correlation and persistence: NumPy and SciPy against `counts`"
    yield Row(job, PERIOD, peer.nanoseconds, own.nanoseconds, Aim(least=3), faults)


def events() -> Iterator[Row]:
    from benchmarks.peers import cimba_chargers, ciw_chargers  # only some jobs need the bench extra

    engset, erlang_b = CHARGERS.engset(), CHARGERS.erlang_b()
    peers = (
        ("SimPy", partial(simpy_chargers.run, simpy_chargers.with_resource), engset, 100),
        ("SimPy with bare callbacks", partial(simpy_chargers.run, simpy_chargers.with_callbacks), engset, 100),
        ("Ciw (Poisson arrivals)", ciw_chargers.run, erlang_b, 150),
        ("Cimba", cimba_chargers.run, engset, 4),
    )
    own, *timed = race(ours.events(CHARGERS), *(partial(run, CHARGERS) for _, run, _, _ in peers))
    own_faults = disagreements("events against Engset", own.answers, engset, ENGSET_ALLOWANCE)
    for (name, _, exact, aim), peer in zip(peers, timed, strict=True):
        faults = own_faults + disagreements(f"{name} against its formula", peer.answers, exact)
        if exact is engset:
            faults += disagreements(f"events against {name}", own.answers, peer.answers, ENGSET_ALLOWANCE)
        job = f"Chargers: {name} against `events`"
        yield Row(job, REQUEST, peer.nanoseconds, own.nanoseconds, Aim(least=aim), faults)


def queue() -> Iterator[Row]:
    from benchmarks.peers import cimba_queue

    peers = (("SimPy", partial(simpy_chargers.run, simpy_chargers.with_patience), 150), ("Cimba", cimba_queue.run, 2))
    own, *timed = race(ours.events(QUEUE), *(partial(run, QUEUE) for _, run, _ in peers))
    for (name, _, aim), peer in zip(peers, timed, strict=True):
        faults = disagreements(f"events against {name} on a queue", own.answers, peer.answers, QUEUE_ALLOWANCE)
        job = f"Chargers with patience: {name} against `events`"
        yield Row(job, REQUEST, peer.nanoseconds, own.nanoseconds, Aim(least=aim), faults)
    reference, own = race(ours.every_rule("simpy", 60), ours.every_rule("events", 7300))
    same = ours.every_rule("simpy", 365)(1) == ours.every_rule("events", 365)(1)
    faults = [] if same else ["With every rule on, the simpy and events engines give different results"]
    job = "A car club with every rule on: the `simpy` engine against `events`"
    yield Row(job, REQUEST, reference.nanoseconds, own.nanoseconds, Aim(least=100), faults)


_TWO_MORE_KEYS = {
    "in the binomial model": ("demand.p_normal=0.09..0.11", "prosumers.p_need=0..0.005"),
    "with correlation and absent lenders": ("demand.correlation=0..0.002", "prosumers.participation=0.9..1"),
}


_MOST_OF_THE_RELEASE = {
    "plan car-club --set consumers=800": 1 / 4,
    "calibrate car-club --set consumers=800": 1 / 4,
    "stress car-club": 1 / 4,
    "curves car-club": 1 / 4,
    "design car-sharing --robust --set late.probability=0.3 --set late.duration=1": 1 / 10,
}


def whole_commands() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        commands.unpack_release(old := Path(folder))
        cache, before = old / "cache", {}
        for line, most in _MOST_OF_THE_RELEASE.items():
            new = commands.quickest(commands.HERE, line, cache)
            before[line] = then = commands.quickest(old, line, cache)
            faults = commands.differences(line, new.result, then.result)
            job = f"`{line}`: now against {commands.RELEASE}"
            yield Row(job, CPU, new.seconds, then.seconds, Aim(most=most), faults)
        delays = commands.delays(old)
        new = commands.quickest(commands.HERE, "calibrate car-sharing --delays", cache, str(delays))
        job = f"`calibrate car-sharing --delays {delays.name}` against that `plan` at {commands.RELEASE}"
        yield Row(job, CPU, new.seconds, next(iter(before.values())).seconds, Aim(most=1), [])


def uncertain_keys() -> Iterator[Row]:
    plain = "stress car-sharing"
    two = f"{plain} --uncertain demand.p_surge=0.25..0.35 --uncertain late.probability=0.005..0.03"
    with TemporaryDirectory() as folder:
        commands.unpack_release(old := Path(folder))
        before = commands.quickest(old, plain, old / "cache")
        for name, ranges in _TWO_MORE_KEYS.items():
            line = two + "".join(f" --uncertain {each}" for each in ranges)
            new = commands.quickest(commands.HERE, line, old / "cache")
            job = f"`{plain}` with four uncertain keys, {name}, against none at {commands.RELEASE}"
            faults = commands.differences(plain, new.result, before.result)
            yield Row(job, CPU, new.seconds, before.seconds, Aim(most=3), faults)


def workers() -> Iterator[Row]:
    """All rounds count. The best would favour one worker, since one core is left in peace more often than two."""
    for engine, unit, side in (
        ("counts", PERIOD, partial(ours.counts, CARS)),
        ("events", REQUEST, partial(ours.events, CHARGERS)),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as other:
            halves = twice_at_once(partial(side, length=0.5), other)
            one, two, apart = race(side(workers=1), side(workers=2), halves, rounds=20, summary=fmean)
        faults = [] if one.answers == two.answers else [f"{engine}: one worker and two give different results"]
        yield Row(f"`{engine}`: one worker against two", unit, one.nanoseconds, two.nanoseconds, Aim(least=1.7), faults)
        job = f"`{engine}`: two separate processes against two workers"
        yield Row(job, unit, apart.nanoseconds, two.nanoseconds, Aim(least=0.9), [])
    one, two = race(ours.small_sweep(1), ours.small_sweep(2), rounds=4, summary=fmean)
    faults = [] if one.answers == two.answers else ["sweep: one worker and two give different results"]
    job = "A sweep of small points: one worker against two"
    yield Row(job, "ms a point", one.nanoseconds / 1e6, two.nanoseconds / 1e6, Aim(least=1.7), faults)


def population() -> Iterator[Row]:
    """The two sizes have different answers, so each is checked against its own closed form."""
    for name, unit, base, side, exact, allowance, aim in (
        ("`counts`", PERIOD, CARS, ours.counts, type(CARS).exact, 0.0, 1.5),
        ("`counts` with correlation", PERIOD, CORRELATED_CARS, ours.counts, type(CARS).exact, 0.0, 1.5),
        ("`events`", REQUEST, CHARGERS, ours.events, type(CHARGERS).once_a_period, ENGSET_ALLOWANCE, 1.5),
        ("`events` on the paper's scheme", REQUEST, CARS, ours.scheme, type(CARS).exact, 0.0, 1.5),
    ):
        worlds = base.sized_for(LARGE), base.sized_for(SMALL)
        large, small = race(*map(side, worlds))
        faults = []
        for world, timed in zip(worlds, (large, small), strict=True):
            sides = f"{name} at N = {world.consumers:,} against the formula"
            faults += disagreements(sides, timed.answers, exact(world), allowance)
        job = f"{name}: N = {LARGE:,} against N = {SMALL:,}"
        yield Row(job, unit, large.nanoseconds, small.nanoseconds, Aim(most=aim), faults)


def peak_memory() -> Iterator[Row]:
    for name, unit, world, side in (
        ("`counts`", PERIOD, CARS, ours.counts),
        ("`events`", REQUEST, CHARGERS, ours.events),
        ("`events` on the paper's scheme", REQUEST, CARS, ours.scheme),
    ):
        long, short = race(
            side(world, length=2), side(world, length=0.2), rounds=2
        )  # also fills the cache of compiled code
        faults = disagreements(f"{name} at ten times the days against once", long.answers, short.answers)
        job = f"{name}: ten times the days against once"
        yield Row(job, unit, long.nanoseconds, short.nanoseconds, Aim(most=1.2), faults)
        large = memory.peak(partial(side, world.sized_for(LARGE), length=20 if unit == REQUEST else 2), seed=1)
        small = memory.peak(partial(side, world, length=0.2), seed=2)
        job = f"{name}: ten times the consumers and days against once"
        yield Row(job, "peak MB", large.megabytes, small.megabytes, Aim(0.9, 1.1), faults)


def reading_logs() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        paths = {millions: Path(folder, f"{millions}.csv") for millions in (1, 2, 10)}
        for millions, path in paths.items():
            logs.write_trips(path, millions * 10**6)
        ways = ("pandas", paths[2]), *(("replay", paths[n]) for n in (2, 1, 10))
        bare, own, short, long = logs.best_of(4, as_installed(Path(folder, "cache")), *ways)
    faults = [] if own.answer == bare.answer else [f"replay found {own.answer} rentals and peak, pandas {bare.answer}"]
    job = "2 million rentals: `replay` against pandas reading two columns"
    yield Row(job, CPU, own.seconds, bare.seconds, Aim(most=3), faults)
    yield Row(job, "peak MB", own.megabytes, bare.megabytes, Aim(most=2), faults)
    faults = [] if (long.answer[0], short.answer[0]) == (10**7, 10**6) else ["replay lost some rentals"]
    job = "`replay`: 10 million rentals against 1 million"
    yield Row(job, "ns a row", long.seconds * 100, short.seconds * 1000, Aim(most=1.2), faults)


JOBS: dict[str, Callable[[], Iterator[Row]]] = {
    "scheme": scheme,
    "counts": counts,
    "correlated": correlated,
    "events": events,
    "queue": queue,
    "commands": whole_commands,
    "uncertain": uncertain_keys,
    "workers": workers,
    "population": population,
    "memory": peak_memory,
    "logs": reading_logs,
}
