"""Which of the binomial model's assumptions a study relaxes."""

from configs.study import Late, Study

_BINOMIAL_WORLD = {
    "demand.correlation": 0,
    "demand.arrival": "start",
    "demand.retry": 0,
    "demand.segments": None,
    "demand.by_period": None,
    "demand.by_weekday": None,
    "demand.by_month": None,
    "surge.missed": 0,
    "rental.duration": 1,
    "late.duration": 0,
    "late.correlation": 0,
    "prosumers.exposure": "offered",
    "prosumers.participation": 1,
}


def relaxed_keys(study: Study) -> list[str]:
    """Return the keys that can move this world's QoS away from the binomial model's."""
    return [key for key, assumed in _BINOMIAL_WORLD.items() if study.value(key) != assumed]


def carry_over_key(study: Study) -> str | None:
    """Return a key that makes rentals differ from "one whole period, then back", or None."""
    if study.demand.arrival != "start":
        return "demand.arrival"
    if study.rental.duration != 1:
        return "rental.duration"
    if study.late.duration != 0 and study.late_probability > 0:
        return "late.duration"
    return None


def demand_depends_on_supply(study: Study) -> bool:
    """Say whether what was served earlier can change who asks, or what is left to serve them."""
    return carry_over_key(study) is not None or study.demand.retry > 0


def idle_settings(study: Study) -> list[str]:
    """Return a warning for each setting that does not do what it seems to."""
    demand = study.demand
    checks = (
        (
            demand.persistence > 0 and demand.correlation == 0,
            "demand.persistence has no effect while demand.correlation is 0.",
        ),
        (
            study.policy.priority == "denied-first" and demand.arrival == "spread",
            "policy.priority has no effect: with spread arrivals no two requests are simultaneous.",
        ),
        (
            study.penalty is not None and study.late.probability != Late().probability,
            f"late.probability has no effect: the [penalty] section makes it {study.late_probability:.4g}.",
        ),
        (
            demand.p_surge < demand.p_normal and study.surge.share > 0,
            "demand.p_surge is below demand.p_normal, so surge days are the quiet ones.",
        ),
    )
    return [warning for applies, warning in checks if applies]
