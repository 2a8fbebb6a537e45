"""What the socket tells a form about the parameters, and what it says about a value that it refuses."""

from itertools import groupby

import pytest
from support.cip import SAVE
from support.profiles import PROFILES, start

pytest_plugins = ["support.all_buses"]

STANDARD = {"steps_per_revolution", "total_range"}
GEAR = {"gear_range", "gear_numerator", "gear_denominator"}


@pytest.fixture
def transport():
    return "af-packet"


def fields(node, **unsaved):
    return {field["name"]: field for field in node.ask("parameters", values=unsaved)}


def counting(node, **unsaved):
    return {name for name, field in fields(node, **unsaved).items() if field["no_effect"] is None}


def refusal(node, **values):
    """The parameter that is blamed, and the message."""
    error = node.reply("set", values=values)["error"]
    assert error["kind"] == "invalid"
    return error.get("parameter"), error["message"]


@pytest.mark.parametrize("profile", PROFILES)
def test_fields_are_worded_and_grouped_and_a_refusal_names_the_field_its_limits_and_a_way_round(
    encoder, profile
):
    node = start(encoder, profile)
    before = node.ask("export")
    listed = node.ask("parameters")
    groups = [group for group, _ in groupby(field["group"] for field in listed)]
    assert groups[0] == "Scaling" and len(groups) == len(set(groups))
    for field in listed:
        name = field["name"]
        assert field["label"] and field["help"] and "_" not in field["label"].replace("G1_", ""), field
        if "min" in field:
            for value in (field["min"] - 1, field["max"] + 1):
                blamed, message = refusal(node, **{name: str(value)})
                limits, way_round = message.split("; ", 1)
                assert blamed == name and way_round, message
                assert str(field["max"]) in limits, message
        else:
            assert refusal(node, **{name: "no such word, and too long a text"})[0] == name
    assert node.ask("export") == before

    # A board with no outputs, no inputs and no display has no use for their parameters.
    unwired = ("ssi_", "incremental_", "k0_", "limit_switch_", "preset_input_", "display_")
    assert [name for name in counting(node) if name.startswith(unwired)] == []


@pytest.mark.parametrize("profile", ["tr-rotary", "profinet", "canopen-rotary"])
def test_too_many_steps_point_to_the_gear_and_a_range_in_turns_to_steps_times_turns(encoder, profile):
    node = start(encoder, profile)
    done = node.attempt("set", "steps_per_revolution=33240")
    assert done.returncode == 2
    assert all(words in done.stderr for words in ("to 8192", "gear", "encoder-node scale"))
    assert "steps_per_revolution times the number of turns" in refusal(node, total_range=10)[1]


def test_baumers_rules_name_the_limit_that_they_leave(encoder):
    node = start(encoder, "baumer-rotary")
    blamed, message = refusal(node, steps_per_revolution=100)
    assert blamed == "total_range" and f"runs to {100 * 4096}; lower it" in message
    assert refusal(node, speed_unit="steps")[0] == "speed_resolution"


def test_unsaved_edits_decide_what_counts_and_the_limits_and_change_nothing(encoder):
    node = start(encoder, "tr-rotary")
    before = node.ask("export")
    assert counting(node) & (STANDARD | GEAR) == STANDARD
    assert not counting(node) & {"position_unit", "speed_resolution"}
    assert counting(node, scaling="gear") & (STANDARD | GEAR) == GEAR

    edited = fields(node, scaling="gear", gear_range="36000", gear_numerator="half typed", gear_denominator=0)
    assert (edited["work_area_high"]["max"], edited["scaling"]["value"]) == (35_999, "standard")
    assert '"Scaling mode" is gear' in edited["total_range"]["no_effect"]
    assert "no parameter colour" in node.reply("parameters", values={"colour": 1})["error"]["message"]
    assert (node.ask("export"), node.state_version()) == (before, None)


def test_the_display_counts_once_the_configuration_has_one(encoder):
    encoder.sections["canopen"]["display"] = True
    assert {"display_text", "display_button_4"} < counting(start(encoder, "canopen-rotary"))


def test_a_zero_that_stands_for_another_number_says_which(encoder):
    listed = fields(start(encoder, "tr-linear")).values()
    meanings = {
        field["name"]: (field["value"], field["zero_means"]) for field in listed if "zero_means" in field
    }
    assert meanings == {"resolution_nm": (0, 1000), "averaging": (0, 1), "magnets": (0, 1)}


def test_blanks_around_a_number_or_a_word_are_accepted_and_a_text_keeps_its_own(encoder):
    node = start(encoder, "canopen-rotary")
    values = {"total_range": " 0x8CA0\t", "steps_per_revolution": "3600 ", "speed_unit": " RPM "}
    node.ask("set", values=values | {"display_text": " 1 m "})
    node.ask("preset", value=" 5 ")
    now = node.ask("get")
    assert [now[name] for name in (*values, "display_text", "position")] == [36000, 3600, "rpm", " 1 m ", 5]
    assert refusal(node, total_range="36 000")[0] == "total_range"


@pytest.mark.parametrize(
    ("profile", "limits"),
    [
        ("tr-rotary", ["work_area", "speed", "temperature", "limit_switch"]),
        ("canopen-rotary", ["work_area", "temperature"]),
        ("canopen-linear", ["work_area", "temperature"]),
    ],
)
def test_a_low_limit_above_the_high_one_is_refused(encoder, profile, limits):
    node = start(encoder, profile)
    for low, high in ((f"{name}_low", f"{name}_high") for name in limits):
        assert refusal(node, **{low: 51, high: 50})[0] == low
        node.ask("set", values={low: 40, high: 50})
        for blamed, value, other in ((low, 51, f"{high}, which is 50"), (high, 39, f"{low}, which is 40")):
            name, message = refusal(node, **{blamed: value})
            assert name == blamed and other in message
        node.ask("set", values={low: 70, high: 70})


def test_limits_that_a_plc_has_left_crossed_still_load_and_import_and_block_nothing_else(
    node, plc, cut_power
):
    plc.set(0x6C, "h", 90)
    plc.do(SAVE)
    cut_power()
    exported = node.ask("export")
    assert [exported["parameters"][f"temperature_{side}"] for side in ("low", "high")] == [90, 85]
    node.ask("set", values={"speed_window_ms": 50, "temperature_low": 90})
    node.ask("set", values={"temperature_high": 100})
    node.ask("import", document=exported)
    assert node.ask("export") == exported


def test_an_import_can_be_bound_to_a_bus_and_to_the_absence_of_a_controller(encoder, take_telegram_87):
    encoder.start()
    document = encoder.ask("export", bus="profinet")
    error = encoder.reply("import", document=document, bus="canopen")["error"]
    assert error == {"kind": "invalid", "message": "these parameters are for profinet, not for canopen"}
    assert encoder.ask("import", document=document, bus="profinet", unless_controlled=True) is None
    take_telegram_87()
    error = encoder.reply("import", document=document, unless_controlled=True)["error"]
    assert error["kind"] == "failed" and "owns the parameters" in error["message"]
