from types import SimpleNamespace

import pytest

from validation import evaluator
from validation.statistics.measures import Measures


@pytest.fixture
def runs_made(monkeypatch):
    """Each run that is started, with the number of replications that it adds."""
    made, replicate = [], evaluator.replicate

    def noting(study, design, length, options, *, tallies, stage, trace):
        added = length.replications - len(tallies.rows)
        tallies = replicate(study, design, length, options, tallies=tallies, stage=stage, trace=trace)
        made.append(
            SimpleNamespace(design=design, length=length, added=added, run=Measures(study, design, length, tallies))
        )
        return tallies

    monkeypatch.setattr(evaluator, "replicate", noting)
    return made
