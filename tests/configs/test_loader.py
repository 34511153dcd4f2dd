import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import surgesim
from configs import weights
from configs.loader import parse
from configs.writer import to_toml
from surgesim import InputError

MINIMAL = "consumers = 50\n[demand]\np_normal = 0.1\np_surge = 0.2\n"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("demand.p_surg=0.3", "unknown key demand.p_surg. Did you mean demand.p_surge?"),
        ("demnd.p_surge=0.3", "Did you mean demand.p_surge?"),
        ("p_surge=0.3", "Did you mean demand.p_surge?"),
        ("demand.consumer=3", "Did you mean consumers?"),
        ("zzz=1", "Choose from format, name"),
        ("demand.p_surge=30", 'demand.p_surge = 30: must be between 0 and 1. For 30%, write 0.3 or "30%"'),
        ("demand.p_surge=-0.1", "must be between 0 and 1"),
        ("demand.p_surge=0,3", "a point for decimals"),
        ("demand.p_surge=nan", "finite"),
        ("demand.p_surge=true", "must be a number"),
        ("demand.p_surge=x%", "percentage"),
        ("consumers=0", "must be at least 1"),
        ("consumers=10.5", "whole number"),
        ('consumers="1.000"', "without separators"),
        ("consumers=100000001", "must be at most 100,000,000"),
        ("design={pool=5, reserve=6}", "reserve = 6 is more than pool = 5"),
        ("cost.discounts=[[10, 0.1], [10, 0.2]]", "each quantity once"),
        ("cost.discounts=[[10, 5]]", "cost.discounts (entry 1) = 5"),
        ("surge.days_per_year=366", "at most 365"),
        ("surge={days_per_year=300, mean_run_days=2}", "Raise mean_run_days above 4.62"),
        ("prosumers.exposure=borrowed", "'offered' or 'lent'"),
        ("rental.duration=0", "must be above 0"),
        ("rental.duration=20000", "at most 10,000 periods"),
        ('rental.duration={kind="exponential"}', "needs mean"),
        ('rental.duration={kind="exponential", mean=1, sd=2}', "remove sd"),
        ('late.duration={kind="empirical", values=[1, 2], weights=[1]}', "one weight for each value"),
        ("demand.segments=[{share=0.5, weight=1}]", "add up to 1, not 0.5"),
        ("demand.by_period=[1, 2]", "has 2 weights, but periods_per_day = 1"),
        ("demand.by_weekday=[0, 0, 0, 0, 0, 0, 0]", "at least one weight above 0"),
        ("format=2", "Upgrade surgesim"),
        ("consumers", "needs a key and a value"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        surgesim.load("car-sharing", [setting])


@pytest.mark.parametrize("text", ['"10%"', "10%", "10 %", "0.1", ".1", "1e-1"])
def test_a_probability_can_be_a_percentage(text):
    assert surgesim.load("charge-points", [f"demand.p_normal={text}"]).demand.p_normal == 0.1


def test_letter_case_and_hyphens_do_not_matter():
    shouted = 'CONSUMERS = 50\n[Demand]\nP-Normal = 0.1\np_surge = 0.2\nArrival = "START"\n'
    assert parse(shouted, "a") == parse(MINIMAL, "b")
    with pytest.raises(InputError, match="given twice"):
        parse("Consumers = 9\n" + MINIMAL, "a")


def test_a_misspelt_key_is_reported_before_the_key_it_leaves_missing():
    with pytest.raises(InputError, match=r"my.toml: unknown key demand.p_nromal. Did you mean demand.p_normal"):
        parse(MINIMAL.replace("p_normal", "p_nromal"), "my.toml")
    with pytest.raises(InputError, match="consumers is missing"):
        parse("", "my.toml")


def test_the_default_discounts_never_cut_a_price_that_the_user_gave():
    assert parse(MINIMAL, "a").cost == surgesim.load("car-sharing").cost
    assert parse(MINIMAL + "[cost]\nitem = 10\n", "a").cost.discounts == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    text = 'name = "Café £"\n' + MINIMAL
    (tmp_path / "s.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    study = surgesim.load(tmp_path / "s.toml")
    assert (study.name, study.consumers, study.demand.p_surge) == ("Café £", 50, 0.2)


@pytest.mark.parametrize("preset", surgesim.presets())
def test_a_written_study_loads_back_unchanged(preset):
    study = surgesim.load(preset, {"design.pool": 7, "late.duration": {"kind": "empirical", "values": [0.5, 2]}})
    assert parse(to_toml(study), "written") == study


@given(st.text(st.characters(codec="utf-8"), max_size=30))
def test_any_name_survives_being_written(name):
    assert parse(to_toml(surgesim.load("car-sharing", {"name": name})), "written").name == name


def test_every_commented_out_example_is_valid():
    text = re.sub(r"^# ", "", to_toml(surgesim.load("car-sharing")), flags=re.MULTILINE)
    study = parse(text, "uncommented")
    assert (study.design.pool, study.surge.mean_run_days, len(study.demand.segments)) == (120, 3, 2)


def test_weights_are_scaled_to_mean_one():
    segments = [{"share": 0.25, "weight": 10}, {"share": 0.75, "weight": 2}]
    study = surgesim.load("car-sharing", {"demand.segments": segments, "demand.by_month": [0, 1] + [0] * 10})
    assert weights.segments(study) == [(250, 2.5), (750, 0.5)]
    assert weights.by_day_of_year(study)[30:32] == [0, 365 / 28]


@pytest.mark.parametrize(
    ("preset", "table", "keys"),
    [
        ("charge-points", {"cost": {"call_up": 5}}, {"cost.call_up": 5}),
        ("holiday-cars", {"Demand": {"P-Surge": 0.4, "retry": None}}, {"demand.p_surge": 0.4, "demand.retry": None}),
        ("charger-deposit", {"penalty": {"value": {"mean": 3}}}, {"penalty.value.mean": 3}),
        ("car-sharing", {"penalty": {"value": {"mean": 3}}}, {"penalty.value.mean": 3}),
        ("overstay-chargers", {"rental": {"duration": {"mean": 2}}}, {"rental.duration.mean": 2}),
        ("holiday-cars", {"surge": {}}, {}),
    ],
)
def test_a_table_changes_only_the_keys_that_it_names(preset, table, keys):
    assert surgesim.load(preset, table) == surgesim.load(surgesim.load(preset), table) == surgesim.load(preset, keys)


def test_a_cheaper_call_up_keeps_the_other_prices():
    chargers, prosumers = 10 * 26_480 * 0.95, 14 * 5 * 24 * 10
    for settings in ({"cost": {"call_up": 5}}, "cost={call_up=5}"):
        assert surgesim.design(surgesim.load("charge-points", settings)).cost.analytic == chargers + prosumers


def test_a_distribution_of_another_kind_replaces_the_old_one():
    study = surgesim.load("car-sharing", {"rental.duration": {"kind": "lognormal", "mean": 2, "sd": 1}})
    changed = surgesim.load(study, {"rental": {"duration": {"kind": "exponential", "mean": 3}}})
    assert (changed.rental.duration.kind, changed.rental.duration.sd) == ("exponential", None)
