"""What a start-up leaves of the values that were written by PNU, before it or among its records."""

import struct

import pytest
from bench import COUNT
from support.profinet.controller import PARAMETER_CHANNEL, channel
from support.profinet.project import PARAMETER_ACCESS, Project
from support.waiting import settles

pytest_plugins = ["support.profinet.fixtures"]

CONTROL_BY_PLC, ABSOLUTE_VALUE, PRESET = 1 << 10, 1 << 13, 1 << 12
STORE, ACTIVATE = (971, 1, "H"), (972, 100, "H")
WRITE_PROTECT, NORMALISED = 1 << 2, 4
# The reference speed, the preset value and the parameter control.
DEFAULT_TAIL = struct.pack(">fIB", 3000, 0, 0)


def record(speed_unit=3, tail=DEFAULT_TAIL):
    """Section 8.3.3 of TR's manual, with scaling on. Profile 4.1 ends where `tail` begins."""
    return PARAMETER_ACCESS, 0xBF00, struct.pack(">BQQBB", 0x2E, 8192, 1 << 25, 1, speed_unit) + tail


def pnu(number, value, layout="I"):
    header = struct.pack(">6B2H2B", 1, 2, 0, 1, 0x10, 0, number, 0, {"H": 0x42, "I": 0x43}[layout], 1)
    return PARAMETER_ACCESS, PARAMETER_CHANNEL, header + struct.pack(f">{layout}", value)


@pytest.fixture
def start_up(station, gsdml, control):
    """Connects with these records, in place of the controller before."""
    controllers = []

    def connect(*records):
        if controllers:
            controllers.pop().close()
            station.cut_power()
        controllers.append(control(Project(gsdml.telegram(81).slots, list(records))))
        return controllers[0]

    return connect


def read(controller, number):
    return int.from_bytes(controller.pnu(number)[2:], "big")


def preset(controller):
    """The position after it."""
    controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE)
    controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE | PRESET)
    settles(lambda: controller.words(">2xHII")[0], ABSOLUTE_VALUE | PRESET)
    return controller.words(">2xHII")[2]


@pytest.mark.parametrize(
    ("tail", "position"),
    [
        (b"", 1000),
        (bytes(12), 1000),
        (struct.pack(">f8x", 3000), 1000),
        (struct.pack(">fIB3x", 3000, 77, 0), 77),
        (DEFAULT_TAIL, 0),
    ],
    ids=["19 bytes", "31 bytes", "31 with a reference speed", "31 with a preset value", "28 bytes"],
)
def test_reserved_zeros_are_no_preset_value(start_up, tail, position):
    controller = start_up(record())
    assert (controller.pnu(65000, 1000), controller.pnu(971, 1, size=2)) == (b"", b"")
    assert preset(start_up(record(tail=tail))) == position


def test_reserved_zeros_are_no_reference_speed_and_lift_no_protection(station, start_up):
    station.cli("set", "speed_reference_micro_rpm=1500000000", "write_protect=on")
    controller = start_up(record(NORMALISED, bytes(12)))
    assert (controller.pnu(60000)[2:], read(controller, 60001)) == (struct.pack(">f", 1500), NORMALISED)
    assert read(controller, 65005) == WRITE_PROTECT


def test_a_record_of_31_bytes_takes_over_from_one_that_chose_the_stored_values(start_up):
    assert read(start_up(record(tail=struct.pack(">fIB", 3000, 0, 1))), 65005) == 1
    controller = start_up(record(0, bytes(12)))
    assert (read(controller, 65005), read(controller, 60001)) == (0, 0)


@pytest.mark.parametrize("place", [0, 1], ids=["before the record", "after the record"])
def test_a_pnu_among_the_start_up_records_counts(start_up, place):
    records = [record()]
    records[place:place] = [pnu(65000, 1000), pnu(925, 9, "H")]
    controller = start_up(*records)
    assert (preset(controller), read(controller, 925)) == (1000, 9)


def test_scaling_among_the_start_up_records_waits_for_its_activation(station, start_up):
    controller = start_up(record(), pnu(65006, 4096))
    assert (read(controller, 65006), channel(station)["position"]) == (4096, COUNT)
    assert controller.pnu(972, 100, size=2) == b""
    assert channel(station)["position"] == COUNT // 2


@pytest.mark.parametrize("last", [ACTIVATE, STORE], ids=["activated", "stored"])
def test_scaling_that_each_start_up_writes_by_pnu_keeps_the_zero_point(station, start_up, last):
    records = [record(), pnu(65006, 4096), pnu(65000, 1000), pnu(*last)]
    controller = start_up(*records)
    assert channel(station)["position"] == COUNT // 2
    assert preset(controller) == 1000
    start_up(*records)
    assert channel(station)["position"] == 1000


def test_the_protection_that_counts_at_start_up_is_the_one_in_the_record(start_up):
    protecting = record(tail=struct.pack(">fIB", 3000, 5, WRITE_PROTECT))
    assert read(start_up(protecting, pnu(65000, 1000)), 65000) == 5
    assert read(start_up(record(), pnu(65000, 1000)), 65000) == 1000
