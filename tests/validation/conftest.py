from types import SimpleNamespace

import pytest

from validation import evaluator


@pytest.fixture
def runs_made(monkeypatch):
    """Each run that is started, with the number of replications that it adds."""
    made, replicate = [], evaluator.replicate

    def noting(study, design, length, options, *, tallies, stage, trace):
        added = length.replications - len(tallies.rows)
        made.append(SimpleNamespace(study=study, design=design, length=length, stage=stage, added=added))
        return replicate(study, design, length, options, tallies=tallies, stage=stage, trace=trace)

    monkeypatch.setattr(evaluator, "replicate", noting)
    return made
