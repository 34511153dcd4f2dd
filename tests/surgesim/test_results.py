import json

import pandas as pd
import pytest

import surgesim
from support import cars, length

NAME = "<script>$x^{$"
STUDY = cars(length(400, 12), {"name": NAME, "cost.currency": "$^{$"})
SYNTHETIC_LOG = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=9), "count": range(9)})
COMMANDS = {
    "design": lambda: surgesim.design(STUDY),
    "simulate": lambda: surgesim.simulate(STUDY, engine="events"),
    "validate": lambda: surgesim.validate(STUDY),
    "validate without surges": lambda: surgesim.validate(surgesim.load(STUDY, {"surge.days_per_year": 0})),
    "design --robust": lambda: surgesim.design(surgesim.load(STUDY, length(4000, 12)), robust=True),
    "stress": lambda: surgesim.stress(
        surgesim.load(
            STUDY, {"stress.standard": True, "stress.combinations": [{"name": NAME, "set": {"consumers": 9}}]}
        )
    ),
    "replay": lambda: surgesim.replay(SYNTHETIC_LOG, 5),
}


@pytest.fixture(scope="module", params=COMMANDS)
def result(request):
    return COMMANDS[request.param]()


def test_every_result_has_a_frame_a_figure_and_a_notebook_view(result):
    assert not result.to_frame().empty
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "<table>" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert result.finding() in str(result)


def test_a_saved_result_opens_whole(result, tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict(), allow_nan=False))
    opened = surgesim.load_result(tmp_path)
    assert type(opened) is type(result)
    assert opened.to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("text", "message"), [("[]", "not a whole"), ('{"format": 1, "com', "not a whole"), ('{"format": 99}', "Upgrade")]
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(surgesim.InputError, match=message):
        surgesim.load_result(tmp_path / "r.json")


def test_every_public_name_exists():
    assert [getattr(surgesim, name).__name__ for name in surgesim.__all__] == surgesim.__all__
