"""What each of the page's jobs asks of the public functions."""

import json
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import surgesim
from surgesim.web import form, messages
from surgesim.web.jobs import PLANS_KEPT

Order = dict[str, Any]
Watcher = Callable[[str, float | None], None]

_plans: "dict[str, surgesim.PlanResult]" = {}


def do(order: Order, watch: Watcher) -> dict[str, Any]:
    return {"read": _read, "plan": _plan, "try": _try, "study": _study}.get(order["task"], _report)(order, watch)


def _is_study(order: Order) -> bool:
    return bool(order["preset"]) or any(name.lower().endswith(".toml") for name in order["files"])


def _sources(order: Order) -> list[str]:
    return [order["preset"]] if order["preset"] else list(order["files"])


def _study_in(order: Order) -> "surgesim.Study":
    source, *others = _sources(order)
    if others:
        raise surgesim.InputError("A study is planned alone. Give one study, or the files of one log.")
    return surgesim.load(source)


def _read(order: Order, watch: Watcher) -> dict[str, Any]:
    if _is_study(order):
        study = _study_in(order)
        said = f"The study {study.name}. {study.description or ''}"
        return {"kind": "study", "said": said.strip(), "own": form.of_study(study)}
    found = surgesim.preview(order["files"], progress=watch, **form.reading(order["form"]))
    return messages.warnings(found.log.notices if found.log else []) | {
        "kind": "log",
        "said": found.log and f"{found.log.name}: {found.log.sentence()}",
        "read": found.log.columns if found.log else {},
        "days": found.log and [str(found.log.first_day), str(found.log.last_day)],
        "problem": found.problem and messages.problem(found.problem, otherwise="log"),
        "columns": [dict(column) for column in found.columns],
        "sheets": found.sheets,
        "sites": found.sites,
    }


def _planned(order: Order, watch: Watcher) -> "surgesim.PlanResult":
    """A plan is kept for the jobs that follow it. Any other worker would make the same one again."""
    name = json.dumps([order["folder"], order["files"], order["preset"], order["form"]], sort_keys=True)
    if name not in _plans:
        given = form.for_study(order["form"], _study_in(order)) if _is_study(order) else form.for_log(order["form"])
        _plans[name] = surgesim.plan(_sources(order), progress=watch, **given)
    _plans[name] = _plans.pop(name)
    while len(_plans) > PLANS_KEPT:
        del _plans[next(iter(_plans))]
    return _plans[name]


def _file_name(order: Order, plan: "surgesim.PlanResult") -> str:
    """Return how the name of a download begins. It tells one site's from another's."""
    source = re.sub(r"(\.[a-z]\w{0,6})+$", "", _sources(order)[0], flags=re.IGNORECASE)
    parts = [source[:40], *(plan.log.chosen if plan.log else ()), f"by {plan.by}" if plan.by else ""]
    return "-".join(re.findall(r"[^\W_]+", " ".join(parts))).encode()[:200].decode(errors="ignore") or "surgesim"


def _shown(result: "surgesim.Result", name: str, watch: Watcher) -> dict[str, Any]:
    watch("Drawing the charts", None)
    body = result.to_html(whole=False, fields=form.FLAGS)
    return {"name": name, "body": body, "report": result.to_html()}


def _plan(order: Order, watch: Watcher) -> dict[str, Any]:
    plan = _planned(order, watch)
    other = plan.borrowing.prosumers if plan.borrowing else 0
    most = {"pool": 2 * plan.own_only.pool + 2, "prosumers": 2 * max(other, plan.own_only.pool // 2, 2)}
    most["pool"] = max(most["pool"], plan.have or 0)
    most["reserve"] = max(3 * plan.design.reserve, plan.design.pool // 4, 1)
    tried = None if plan.sites else plan.what_if().model_dump()
    return _shown(plan, _file_name(order, plan), watch) | {
        "most": most,
        "tried": tried,
        "dated": plan.first_day is not None,
    }


def _try(order: Order, watch: Watcher) -> dict[str, Any]:
    return _planned(order, watch).what_if(**form.sizes(order["design"])).model_dump()


def _as_tried(order: Order, plan: "surgesim.PlanResult", watch: Watcher) -> "surgesim.Study":
    """Return the plan as a study, with the numbers of step 4."""
    watch("Describing the plan as a study", None)
    tried, own = plan.what_if(**form.sizes(order["design"])), plan.what_if()
    if (tried.design, tried.call_up) == (own.design, own.call_up):
        return plan.to_study()
    days = {"policy.call_up": tried.call_up} if tried.design.prosumers else {}
    return surgesim.load(plan, {"design": dict(tried.design)} | days)


def _report(order: Order, watch: Watcher) -> dict[str, Any]:
    commands: dict[str, Callable[..., surgesim.Result]] = {
        "stress": partial(surgesim.stress, uncertain=form.ranges(order["design"]) or None),
        "late-fee": surgesim.calibrate,
        "curves": surgesim.curves,
    }
    plan = _planned(order, watch)
    result = commands[order["task"]](_as_tried(order, plan, watch), progress=watch)
    return _shown(result, _file_name(order, plan), watch)


def _study(order: Order, watch: Watcher) -> dict[str, Any]:
    plan = _planned(order, watch)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        plan.model_copy(update={"study": _as_tried(order, plan, watch)}).write_study(file := Path(folder, "study.toml"))
        return {"name": _file_name(order, plan), "study": file.read_text("utf-8")}
