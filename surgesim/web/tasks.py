"""What each of the page's jobs asks of the public functions."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import surgesim
from surgesim.web import form

Order = dict[str, Any]
Watcher = Callable[[str, float | None], None]

_PLANS_KEPT = 3
_plans: "dict[str, surgesim.PlanResult]" = {}


def do(order: Order, watch: Watcher) -> dict[str, Any]:
    return {"read": _read, "plan": _plan, "try": _try, "stress": _stress, "study": _study}[order["task"]](order, watch)


def _is_study(order: Order) -> bool:
    return bool(order["preset"]) or any(name.lower().endswith(".toml") for name in order["files"])


def _sources(order: Order) -> list[str]:
    return [order["preset"]] if order["preset"] else list(order["files"])


def _read(order: Order, watch: Watcher) -> dict[str, Any]:
    if _is_study(order):
        study = surgesim.load(_sources(order)[0])
        said = f"The study {study.name}. {study.description or ''}"
        return {"kind": "study", "said": said.strip(), "own": form.of_study(study)}
    found = surgesim.preview(order["files"], progress=watch, **form.reading(order["form"]))
    notices = found.log.notices if found.log else []
    return {
        "kind": "log",
        "said": found.log and f"{found.log.name}: {found.log.sentence()}",
        "read": found.log.columns if found.log else {},
        "warnings": [notice.on_page(form.FLAGS) for notice in notices if notice.level != "guess"],
        "problem": found.problem and form.beside_its_field(found.problem, otherwise="log"),
        "columns": [dict(column) for column in found.columns],
        "sheets": found.sheets,
    }


def _planned(order: Order, watch: Watcher) -> "surgesim.PlanResult":
    """A plan is kept for the jobs that follow it. Any other worker would make the same one again."""
    name = json.dumps([order["folder"], order["files"], order["preset"], order["form"]])
    if name not in _plans:
        given = form.for_study(order["form"]) if _is_study(order) else form.for_log(order["form"])
        _plans[name] = surgesim.plan(_sources(order), progress=watch, **given)
    _plans[name] = _plans.pop(name)
    while len(_plans) > _PLANS_KEPT:
        del _plans[next(iter(_plans))]
    return _plans[name]


def _shown(result: "surgesim.Result", watch: Watcher) -> dict[str, Any]:
    watch("Drawing the charts", None)
    body = result.to_html(whole=False, fields=form.FLAGS)
    return {"name": result.subject(), "body": body, "report": result.to_html()}


def _plan(order: Order, watch: Watcher) -> dict[str, Any]:
    plan = _planned(order, watch)
    other = plan.borrowing.prosumers if plan.borrowing else 0
    most = {"pool": 2 * plan.own_only.pool + 2, "prosumers": 2 * max(other, plan.own_only.pool // 2, 2)}
    most["reserve"] = max(3 * plan.design.reserve, plan.design.pool // 4, 1)
    tried = None if plan.sites else plan.what_if().model_dump()
    return _shown(plan, watch) | {"most": most, "tried": tried, "dated": plan.first_day is not None}


def _try(order: Order, watch: Watcher) -> dict[str, Any]:
    return _planned(order, watch).what_if(**form.sizes(order["design"])).model_dump()


def _stress(order: Order, watch: Watcher) -> dict[str, Any]:
    plan = _planned(order, watch)
    watch("Describing the plan as a study", None)
    tried = plan.what_if(**form.sizes(order["design"]))
    days = {"policy.call_up": tried.call_up} if tried.design.prosumers else {}
    return _shown(surgesim.stress(surgesim.load(plan, {"design": dict(tried.design)} | days), progress=watch), watch)


def _study(order: Order, watch: Watcher) -> dict[str, Any]:
    plan = _planned(order, watch)
    watch("Describing the plan as a study", None)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        plan.write_study(file := Path(folder, "study.toml"))
        return {"name": plan.subject(), "study": file.read_text("utf-8")}
