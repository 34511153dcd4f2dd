import pandas as pd

import surgesim


def test_the_washington_figures(cli, shared_data):
    log = shared_data / "washington-bikes-daily.csv"
    found = cli("replay", log, "--time", "dteday", "--count", "cnt", "--pool", 7000, "--json").json
    assert (found["periods_met"], found["periods"]) == (637, 731)
    assert (found["requests"], found["denied"]) == (3_292_679, 52_255)
    assert (found["log"]["first_day"], found["log"]["last_day"]) == ("2011-01-01", "2012-12-31")


def test_a_synthetic_hourly_table():
    hours = pd.date_range("2024-03-01 22:00", periods=5, freq="h")
    result = surgesim.replay(pd.DataFrame({"time": hours, "count": [4, 9, 5, 0, 7]}), 5)
    assert (result.requests, result.denied, result.peak, result.periods, result.periods_met) == (25, 6, 9, 5, 3)
    assert result.to_frame()[["periods", "denied", "peak"]].to_numpy().tolist() == [[2, 4, 9], [3, 2, 7]]
    assert "3 of 5 hours" in result.finding()
