"""Size and stress-test sharing schemes with surge sourcing.

Each command is a function of the same name. Names load on first use, so importing this is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from surgesim.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

if TYPE_CHECKING:
    from configs.errors import InputError
    from configs.hooks import Day, DeclaredDay, Event, Operator, Policy, Request
    from configs.study import Design, Study
    from surgesim.commands.backtest import backtest
    from surgesim.commands.calibrate import calibrate
    from surgesim.commands.compare import compare
    from surgesim.commands.curves import curves
    from surgesim.commands.design import design
    from surgesim.commands.fit import fit
    from surgesim.commands.plan import plan
    from surgesim.commands.preview import preview
    from surgesim.commands.replay import replay
    from surgesim.commands.reproduce import reproduce
    from surgesim.commands.simulate import simulate
    from surgesim.commands.split import split
    from surgesim.commands.stress import stress
    from surgesim.commands.sweep import sweep
    from surgesim.commands.validate import validate
    from surgesim.results.backtest import BacktestResult
    from surgesim.results.base import Result
    from surgesim.results.calibrate import CalibrationResult
    from surgesim.results.compare import ComparisonResult
    from surgesim.results.curves import CurvesResult
    from surgesim.results.design import DesignResult
    from surgesim.results.fit import FitResult
    from surgesim.results.plan import PlanResult, WhatIf
    from surgesim.results.preview import Preview
    from surgesim.results.replay import ReplayResult
    from surgesim.results.reproduce import ReproduceResult
    from surgesim.results.robust import RobustResult
    from surgesim.results.saved import load_result
    from surgesim.results.simulate import SimulationResult
    from surgesim.results.split import SplitResult
    from surgesim.results.stress import StressResult
    from surgesim.results.sweep import SweepResult
    from surgesim.results.validate import ValidationResult
    from surgesim.studies import init, load, presets
    from surgesim.web import serve

__version__ = "0.1.0"
__all__ = [
    "BacktestResult",
    "CalibrationResult",
    "ComparisonResult",
    "CurvesResult",
    "Day",
    "DeclaredDay",
    "Design",
    "DesignResult",
    "Event",
    "FitResult",
    "InputError",
    "Operator",
    "PlanResult",
    "Policy",
    "Preview",
    "ReplayResult",
    "ReproduceResult",
    "Request",
    "Result",
    "RobustResult",
    "SimulationResult",
    "SplitResult",
    "StressResult",
    "Study",
    "SweepResult",
    "ValidationResult",
    "WhatIf",
    "backtest",
    "calibrate",
    "compare",
    "curves",
    "design",
    "fit",
    "init",
    "load",
    "load_result",
    "plan",
    "presets",
    "preview",
    "replay",
    "reproduce",
    "serve",
    "simulate",
    "split",
    "stress",
    "sweep",
    "validate",
]

_MODULES = {
    "configs.errors": ("InputError",),
    "configs.hooks": ("Day", "DeclaredDay", "Event", "Operator", "Policy", "Request"),
    "configs.study": ("Design", "Study"),
    "surgesim.results.backtest": ("BacktestResult",),
    "surgesim.commands.backtest": ("backtest",),
    "surgesim.commands.calibrate": ("calibrate",),
    "surgesim.results.calibrate": ("CalibrationResult",),
    "surgesim.commands.compare": ("compare",),
    "surgesim.results.compare": ("ComparisonResult",),
    "surgesim.results.curves": ("CurvesResult",),
    "surgesim.commands.curves": ("curves",),
    "surgesim.results.design": ("DesignResult",),
    "surgesim.commands.design": ("design",),
    "surgesim.commands.fit": ("fit",),
    "surgesim.results.fit": ("FitResult",),
    "surgesim.commands.plan": ("plan",),
    "surgesim.results.plan": ("PlanResult", "WhatIf"),
    "surgesim.commands.preview": ("preview",),
    "surgesim.results.preview": ("Preview",),
    "surgesim.results.replay": ("ReplayResult",),
    "surgesim.commands.replay": ("replay",),
    "surgesim.results.reproduce": ("ReproduceResult",),
    "surgesim.commands.reproduce": ("reproduce",),
    "surgesim.results.robust": ("RobustResult",),
    "surgesim.results.simulate": ("SimulationResult",),
    "surgesim.commands.simulate": ("simulate",),
    "surgesim.commands.split": ("split",),
    "surgesim.results.split": ("SplitResult",),
    "surgesim.results.stress": ("StressResult",),
    "surgesim.commands.stress": ("stress",),
    "surgesim.commands.sweep": ("sweep",),
    "surgesim.results.sweep": ("SweepResult",),
    "surgesim.results.validate": ("ValidationResult",),
    "surgesim.commands.validate": ("validate",),
    "surgesim.results.base": ("Result",),
    "surgesim.results.saved": ("load_result",),
    "surgesim.studies": ("init", "load", "presets"),
    "surgesim.web": ("serve",),
}


if not TYPE_CHECKING:  # or a type checker would take any misspelt name for one that loads here

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                with import_module("simulator.compiled.collecting").without_collecting():
                    return getattr(import_module(module), name)
        raise AttributeError(f"module 'surgesim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
