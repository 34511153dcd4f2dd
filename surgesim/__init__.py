"""Size and stress-test sharing schemes with surge sourcing.

Each command is a function of the same name. Names load on first use, so importing this is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from surgesim.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

if TYPE_CHECKING:
    from configs.errors import InputError
    from configs.study import Design, Study
    from surgesim.commands.backtest import BacktestResult, backtest
    from surgesim.commands.calibrate import calibrate
    from surgesim.commands.curves import CurvesResult, curves
    from surgesim.commands.design import DesignResult, design
    from surgesim.commands.fit import fit
    from surgesim.commands.replay import ReplayResult, replay
    from surgesim.commands.reproduce import ReproduceResult, reproduce
    from surgesim.commands.robust import RobustResult
    from surgesim.commands.simulate import SimulationResult, simulate
    from surgesim.commands.split import split
    from surgesim.commands.stress import StressResult, stress
    from surgesim.commands.sweep import sweep
    from surgesim.commands.validate import ValidationResult, validate
    from surgesim.results.base import Result
    from surgesim.results.calibrate import CalibrationResult
    from surgesim.results.fit import FitResult
    from surgesim.results.saved import load_result
    from surgesim.results.split import SplitResult
    from surgesim.results.sweep import SweepResult
    from surgesim.studies import init, load, presets

__version__ = "0.1.0"
__all__ = [
    "BacktestResult",
    "CalibrationResult",
    "CurvesResult",
    "Design",
    "DesignResult",
    "FitResult",
    "InputError",
    "ReplayResult",
    "ReproduceResult",
    "Result",
    "RobustResult",
    "SimulationResult",
    "SplitResult",
    "StressResult",
    "Study",
    "SweepResult",
    "ValidationResult",
    "backtest",
    "calibrate",
    "curves",
    "design",
    "fit",
    "init",
    "load",
    "load_result",
    "presets",
    "replay",
    "reproduce",
    "simulate",
    "split",
    "stress",
    "sweep",
    "validate",
]

_HOMES = {
    "configs.errors": ("InputError",),
    "configs.study": ("Design", "Study"),
    "surgesim.commands.backtest": ("BacktestResult", "backtest"),
    "surgesim.commands.calibrate": ("calibrate",),
    "surgesim.results.calibrate": ("CalibrationResult",),
    "surgesim.commands.curves": ("CurvesResult", "curves"),
    "surgesim.commands.design": ("DesignResult", "design"),
    "surgesim.commands.fit": ("fit",),
    "surgesim.results.fit": ("FitResult",),
    "surgesim.commands.replay": ("ReplayResult", "replay"),
    "surgesim.commands.reproduce": ("ReproduceResult", "reproduce"),
    "surgesim.commands.robust": ("RobustResult",),
    "surgesim.commands.simulate": ("SimulationResult", "simulate"),
    "surgesim.commands.split": ("split",),
    "surgesim.results.split": ("SplitResult",),
    "surgesim.commands.stress": ("StressResult", "stress"),
    "surgesim.commands.sweep": ("sweep",),
    "surgesim.results.sweep": ("SweepResult",),
    "surgesim.commands.validate": ("ValidationResult", "validate"),
    "surgesim.results.base": ("Result",),
    "surgesim.results.saved": ("load_result",),
    "surgesim.studies": ("init", "load", "presets"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'surgesim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
