"""Open a saved result again."""

import json
import os
from pathlib import Path

from pydantic import ValidationError

from configs.errors import InputError
from surgesim.read.text import read_text
from surgesim.results.backtest import BacktestResult
from surgesim.results.base import RESULT_FORMAT, Result
from surgesim.results.calibrate import CalibrationResult
from surgesim.results.compare import ComparisonResult
from surgesim.results.curves import CurvesResult
from surgesim.results.design import DesignResult
from surgesim.results.fit import FitResult
from surgesim.results.plan import PlanResult
from surgesim.results.replay import ReplayResult
from surgesim.results.reproduce import ReproduceResult
from surgesim.results.robust import RobustResult
from surgesim.results.simulate import SimulationResult
from surgesim.results.split import SplitResult
from surgesim.results.strategies import StrategiesResult
from surgesim.results.stress import StressResult
from surgesim.results.sweep import SweepResult
from surgesim.results.validate import ValidationResult

_KINDS: dict[str, type[Result]] = {
    "backtest": BacktestResult,
    "calibrate": CalibrationResult,
    "compare": ComparisonResult,
    "compare strategies": StrategiesResult,
    "curves": CurvesResult,
    "design": DesignResult,
    "design robust": RobustResult,
    "fit": FitResult,
    "plan": PlanResult,
    "replay": ReplayResult,
    "reproduce": ReproduceResult,
    "simulate": SimulationResult,
    "split": SplitResult,
    "stress": StressResult,
    "sweep": SweepResult,
    "validate": ValidationResult,
}


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved result again.

    Args:
        path: A file of what ``--json`` printed, or a folder that ``--out`` or ``save`` wrote.

    Returns:
        The result, of the class that its command returns.

    Raises:
        InputError: If the file is not a whole result, or comes from a newer format.

    Example:
        >>> import surgesim
        >>> paths = surgesim.design("car-sharing").save("sized")
        >>> surgesim.load_result("sized").design.pool
        120
    """
    file = Path(path, "result.json") if os.path.isdir(path) else Path(path)
    text = read_text(file)
    try:
        saved = json.loads(text)
        if saved["format"] > RESULT_FORMAT:
            raise InputError(f"{file} has format {saved['format']}, which is newer than this surgesim. Upgrade it.")
        kind = _KINDS.get(f"{saved['command']} {saved.get('method')}") or _KINDS[saved["command"]]
        return kind.model_validate(saved)
    except (json.JSONDecodeError, ValidationError, KeyError, TypeError):
        raise InputError(f"{file} is not a whole surgesim result. Name a file that --json or --out wrote.") from None
