"""`set` stores what the present mode does not use, succeeds, and says which parameter decides."""

import pytest
from bench import COUNT, POSITION
from support.web.browser import Browser
from support.web.client import Client, set_password

pytest_plugins = ["support.all_buses"]

GEAR = ["gear_range", "gear_numerator", "gear_denominator"]
STANDARD = ["steps_per_revolution", "total_range"]
RATIO = ["gear_numerator", "gear_denominator"]
REVERSED = "counter-clockwise"

# The mode, a value that it does not use, what decides that, and what counts instead. The modes are those of
# object 2000h (CANopen), attribute 0x69 (TR), attributes 14 and 102 (Baumer) and section 8.3.3 (PROFINET).
CASES = {
    "canopen": [
        ({"scaling": "gear"}, {"direction": REVERSED}, "scaling", ["gear_direction"]),
        ({}, {"steps_per_revolution": 360}, "scaling", GEAR),
        ({"scaling": "standard"}, {"gear_direction": REVERSED}, "scaling", ["direction"]),
        ({}, {"gear_numerator": 75}, "scaling", STANDARD),
    ],
    "tr-rotary": [
        ({"scaling": "gear"}, {"total_range": 36000}, "scaling", GEAR),
        ({"scaling": "standard"}, {"gear_denominator": 10}, "scaling", STANDARD),
        ({}, {"ssi_bits": 13}, "outputs.ssi", []),
        ({}, {"incremental_pulses": 500}, "outputs.incremental", []),
        ({}, {"limit_switch_high": 500}, "outputs.limit_switches", []),
        ({}, {"preset_input_2": 500}, "panel.preset_input_2", []),
    ],
    "baumer-rotary": [
        ({"total_range": 10000}, {"gear_numerator": 75}, "gear", ["steps_per_revolution"]),
        ({"gear": "on"}, {"steps_per_revolution": 360}, "gear", RATIO),
        ({"scaling": "off"}, {"total_range": 3600}, "scaling", []),
        ({}, {"gear": "off"}, "scaling", []),
    ],
    "profinet": [
        ({}, {"steps_per_revolution": 360}, "scaling", []),
        ({}, {"speed_reference_micro_rpm": 1_500_000_000}, "speed_unit", []),
        ({}, {"alarm_channel": "on"}, "v3_compatibility", []),
        ({}, {"gear_range": 10000}, "module", ["scaling"]),
        ({"class_4": "off"}, {"direction": REVERSED}, "class_4", []),
        ({}, {"scaling": "on"}, "class_4", []),
        ({}, {"preset_value": 1000}, "class_4", []),
        ({"module": "gear"}, {"total_range": 36000}, "module", GEAR),
        ({"gear_speed_unit": "steps-per-window"}, {"gear_speed_factor": 10}, "gear_speed_unit", []),
        ({}, {"speed_unit": "steps-per-s"}, "module", ["gear_speed_unit"]),
    ],
}


@pytest.mark.parametrize("profile", CASES)
def test_the_answer_names_what_decides_and_the_value_is_stored(encoder, profile):
    is_map = profile.endswith("rotary")
    bus = "ethernet-ip" if is_map else profile
    encoder.start(ethernet_ip={"object_map": profile} if is_map else {})
    for mode, values, decided_by, instead in CASES[profile]:
        assert encoder.ask("set", bus=bus, values=mode) is None
        before = encoder.ask("get", bus=bus)
        (note,) = encoder.ask("set", bus=bus, values=values)["no_effect"]
        assert ([note["name"]], note["decided_by"], note["instead"]) == (list(values), decided_by, instead)
        assert all(name in note["text"] for name in [*values, decided_by, *instead])
        assert encoder.ask("get", bus=bus) == before | values
    stored = encoder.ask("export", bus=bus)
    encoder.cut_power()
    assert encoder.ask("export", bus=bus) == stored


def test_the_command_line_prints_a_line_for_each_and_none_for_those_that_count(encoder):
    def change(*values):
        return encoder.cli("set", "--bus", "canopen", *values).splitlines()

    def position():
        return encoder.ask("get", bus="canopen", name="position")

    encoder.start()
    assert change("scaling=gear", f"direction={REVERSED}", "total_range=36000", "speed_factor=2") == [
        "direction is stored, but has no effect while scaling is gear; gear_direction applies instead",
        "total_range is stored, but has no effect while scaling is gear; "
        "gear_range, gear_numerator and gear_denominator apply instead",
    ]
    assert position() == POSITION
    assert change(f"gear_direction={REVERSED}") == []
    assert position() != POSITION


def test_a_value_that_comes_with_its_mode_is_not_named(encoder):
    encoder.start()
    assert encoder.ask("set", bus="profinet", values={"steps_per_revolution": 4096, "scaling": "on"}) is None
    assert encoder.ask("get", bus="profinet", name="position") == COUNT // 2


def test_the_page_says_so_too(encoder, peer, tmp_path):
    encoder.start()
    set_password(encoder)
    client = Client()
    client.log_in()
    status, answer = client.post("/page/profinet/parameters", {"total_range": "36000"})
    assert (status, answer["no_effect"][0]["decided_by"]) == (200, "scaling")

    browser = peer(Browser(tmp_path / "chromium"))
    browser.open()
    browser.log_in()
    browser.shows("#logout", "Log out")
    browser.find("#profinet summary").click()
    browser.usable("#profinet .unused input").click()
    browser.type("#profinet [name=steps_per_revolution]", "360")
    browser.confirm("#profinet .parameters .store")
    browser.shows("#profinet .parameters output", "has no effect while scaling is off")
    assert encoder.ask("get", bus="profinet", name="steps_per_revolution") == 360
    assert browser.complaints() == []
