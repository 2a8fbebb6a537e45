"""Export and import, to set up the device that replaces another."""

import json
import shutil

import pytest
from bench import COUNT
from support.cip import Open
from support.network import SCANNER

CHANGES = {
    "ethernet-ip": ["steps_per_revolution=360", "total_range=36000", "direction=counter-clockwise"],
    "profinet": ["direction=counter-clockwise"],
    "canopen": ["direction=counter-clockwise"],
}


@pytest.fixture
def exported(node, tmp_path):
    node.cli("set", *CHANGES["ethernet-ip"])
    (file := tmp_path / "axis.json").write_text(node.cli("export"))
    return file


def parameters(node, bus):
    return {each["name"]: each["value"] for each in node.ask("parameters", bus=bus)}


def test_a_new_device_gets_every_parameter_of_every_bus_but_no_zero_point(
    stopped_node, plc, cut_power, tmp_path
):
    node = stopped_node
    node.start(profinet={}, canopen={"bus": "slcan-tcp://127.0.0.1:29535"})
    for bus, changes in CHANGES.items():
        node.cli("set", "--bus", bus, *changes)
        node.cli("preset", "--bus", bus, 77)
        # As Notepad saves it.
        (tmp_path / bus).write_text(node.cli("export", "--bus", bus), encoding="utf-8-sig", newline="\r\n")
    old = {bus: parameters(node, bus) for bus in CHANGES}
    node.stop()
    shutil.rmtree(node.state_dir)

    node.start()
    for bus in CHANGES:
        assert parameters(node, bus) != old[bus]
        assert "preset next" in node.cli("import", tmp_path / bus)
    cut_power()
    assert {bus: parameters(node, bus) for bus in CHANGES} == old
    assert (plc.get(0x10, "I"), plc.position()) == (360, -COUNT * 360 // 8192 % 36000)


def test_importing_what_is_in_force_keeps_the_zero_point(node, plc, exported):
    node.cli("preset", 77)
    written = node.state_version()
    node.cli("import", exported)
    assert (plc.position(), node.state_version()) == (77, written)


def test_a_limit_beyond_a_range_that_was_shortened_later_is_imported(node, tmp_path):
    node.cli("set", "limit_switch_high=1000000")
    node.cli("set", "total_range=8192")
    (file := tmp_path / "axis.json").write_text(node.cli("export"))
    node.cli("set", "limit_switch_high=5")
    node.cli("import", file)
    assert node.cli("get", "limit_switch_high") == "1000000"


def test_a_file_that_does_not_fit_is_refused_whole(node, exported):
    good, before = json.loads(exported.read_text()), parameters(node, "ethernet-ip")
    other = good["parameters"] | {"steps_per_revolution": 100}
    cases = [
        ({"format": 2}, "format 2"),
        ({"bus": "canopen"}, "canopen, which is not enabled"),
        ({"profile": "baumer-rotary"}, "for baumer-rotary on"),
        ({"sensor": {"rotary": {"steps_per_revolution": 1024, "revolutions": 1}}}, "1024 steps"),
        ({"parameters": other | {"colour": 1}}, "no parameter colour"),
        ({"parameters": other | {"total_range": 1}}, "total_range cannot be 1"),
        ({"parameters": None}, "not what `encoder-node export` writes"),
    ]
    for text, cause in [
        *((json.dumps(good | change), cause) for change, cause in cases),
        ("{", "cannot read"),
    ]:
        exported.write_text(text)
        done = node.attempt("import", exported)
        assert done.returncode == 2 and cause in done.stderr, done.stderr
    assert parameters(node, "ethernet-ip") == before


def test_parameters_state_their_limits_and_can_be_left_to_a_controller(node, session):
    listed = {each.pop("name"): each for each in node.ask("parameters")}
    # The manual's attribute 0x10, on a sensor of 8192 steps.
    steps = listed["steps_per_revolution"]
    assert all([steps.pop(text) for text in ("group", "label", "help")])
    assert steps == {"value": 4096, "default": 4096, "min": 1, "max": 8192, "no_effect": None}
    assert listed["direction"]["choices"] == ["clockwise", "counter-clockwise"]

    node.ask("set", values={"speed_unit": "rps"}, unless_controlled=True)
    session.open(Open())
    with pytest.raises(AssertionError, match=f"the scanner at {SCANNER} owns the parameters"):
        node.ask("set", values={"speed_unit": "rpm"}, unless_controlled=True)
    assert node.cli("get", "speed_unit") == "rps"
