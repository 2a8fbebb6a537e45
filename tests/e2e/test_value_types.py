"""A value is taken in its declared type, or it is refused and changes nothing."""

import struct

import pytest
from support.profinet.controller import channel
from support.web.client import WEB, Client, set_password

pytest_plugins = ["support.profinet.fixtures"]

# PROFIdrive's formats, each with the layout of its value.
INTEGER8, INTEGER16, INTEGER32 = (0x02, "b"), (0x03, "h"), (0x04, "i")
UNSIGNED8, UNSIGNED16, UNSIGNED32 = (0x05, "B"), (0x06, "H"), (0x07, "I")
REAL, BYTE, WORD, DOUBLE_WORD = (0x08, "f"), (0x41, "B"), (0x42, "H"), (0x43, "I")
FORMATS = [INTEGER8, INTEGER16, INTEGER32, UNSIGNED8, UNSIGNED16, UNSIGNED32, REAL, BYTE, WORD, DOUBLE_WORD]
WRONG_TYPE = bytes.fromhex("4401 0005")

WORDS, DOUBLE_WORDS = [INTEGER16, UNSIGNED16, WORD], [INTEGER32, UNSIGNED32, DOUBLE_WORD]
# By the data types in section 8.3.4 of TR's manual: a good value, and the formats that can carry it.
WRITABLE = {
    925: (7, WORDS),
    971: (0, WORDS),
    972: (0, WORDS),
    60001: (2, WORDS),
    65000: (100, DOUBLE_WORDS),
    65004: (0x2A, DOUBLE_WORDS),
    65005: (1, WORDS),
    65006: (64, DOUBLE_WORDS),
    65007: (96, DOUBLE_WORDS),
}


def write(client, number, form, value):
    code, layout = form
    return client.parameter_request(
        struct.pack(f">6B2H2B{layout}", 1, 2, 0, 1, 0x10, 0, number, 0, code, 1, value)
    )[4:]


def read(client, number):
    return int.from_bytes(client.pnu(number)[2:], "big")


def test_a_real_does_not_become_a_measuring_range(station, gsdml, control):
    controller = control(gsdml.telegram(81, {"Scaling function": 1}))
    position = channel(station)["position"]
    assert write(controller, 65007, REAL, 65536.0) == WRONG_TYPE
    assert controller.pnu(972, 100, size=2) == b""
    assert (station.ask("get", name="total_range"), channel(station)["position"]) == (134_217_728, position)


def test_each_whole_number_pnu_takes_only_whole_numbers_of_its_width(station, supervise):
    supervisor = supervise()
    for number, (value, taken) in WRITABLE.items():
        before = read(supervisor, number)
        for form in (form for form in FORMATS if form not in taken):
            assert (write(supervisor, number, form, value), read(supervisor, number)) == (WRONG_TYPE, before)
        for form in taken:
            assert (write(supervisor, number, form, value), read(supervisor, number)) == (b"", value)
            assert write(supervisor, number, form, before) == b""


def test_the_reference_speed_takes_a_real_and_no_integer(station, supervise):
    supervisor = supervise()
    (bits,) = struct.unpack(">I", struct.pack(">f", 1500.0))
    for form, value in [
        (INTEGER32, 1500),
        (UNSIGNED32, 1500),
        (INTEGER32, bits),
        (UNSIGNED32, bits),
        (WORD, 1),
    ]:
        assert write(supervisor, 60000, form, value) == WRONG_TYPE
    assert supervisor.pnu(60000)[2:] == struct.pack(">f", 3000.0)
    assert (write(supervisor, 60000, REAL, 12.5), supervisor.pnu(60000)[2:]) == (b"", struct.pack(">f", 12.5))
    assert (write(supervisor, 60000, DOUBLE_WORD, bits), read(supervisor, 60000)) == (b"", bits)


def test_only_the_preset_value_can_be_negative(station, supervise):
    supervisor = supervise()
    for number, (_, taken) in WRITABLE.items():
        assert write(supervisor, number, taken[0], -5) == (b"" if number == 65000 else WRONG_TYPE), number
    assert (supervisor.pnu(65000)[2:], read(supervisor, 65007)) == (struct.pack(">i", -5), 134_217_728)
    assert (write(supervisor, 65007, UNSIGNED32, 2**32 - 5), read(supervisor, 65007)) == (b"", 2**32 - 5)


def test_the_socket_and_the_page_take_no_fraction_or_truth_value_for_a_number(stopped_station):
    node, page = stopped_station, Client()
    node.start(web=WEB)
    set_password(node)
    page.log_in()
    before = node.ask("get")
    for value in [4096.5, 4096.0, "4096.5", "4e3", True, None, [4096], 2**64]:
        for name in ["total_range", "direction"]:
            with pytest.raises(AssertionError, match=f"{name} cannot be"):
                node.ask("set", values={name: value})
            assert page.post("/page/profinet/parameters", {name: value})[0] == 400
        assert page.post("/page/profinet/preset", {"value": value})[0] == 400
    assert node.ask("get") == before
