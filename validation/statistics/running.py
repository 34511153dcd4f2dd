"""Earlier names of what is now in the evaluator."""

from validation.evaluator import measure, run_for  # alias: remove

follow = run_for  # alias: remove
__all__ = ["follow", "measure"]
