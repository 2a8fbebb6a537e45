"""The logbook: what it records, that it outlasts the node, and that no flood or damage does harm."""

import json
import signal
import subprocess
import zlib

import pytest
from bench import POSITION
from support.cip import GET, POSITION_SENSOR, Open, request
from support.disk import Disk
from support.logbook import events, stored_events, wait_until_stored
from support.network import SCANNER
from support.waiting import PATIENCE_S, settles, wait_for
from support.web.client import WEB
from support.web.metrics import value

BUS = "ethernet-ip"
INVALID_T_TO_O_SIZE = 0x0128


def logbook_file(node):
    return node.state_dir / "logbook.state"


def seal(content, version=1):
    checked = b"format %d\n%s\n" % (version, json.dumps(content).encode())
    return b"crc32 %08x\n%s" % (zlib.crc32(checked), checked)


def test_a_preset_and_a_change_have_their_old_and_new_values_and_their_maker(node, plc):
    node.cli("preset", 500)
    node.cli("preset", "--relative", 25)
    plc.set(0x13, "i", 77)
    node.cli("set", "speed_unit=rps", "speed_window_ms=50")
    by_hand, shifted, by_plc = events(node, "preset")
    assert by_hand["text"].endswith(f"has preset the position from {POSITION} to 500")
    assert by_hand["by"] == "encoder-node (user 0) on the control socket"
    assert shifted["text"].endswith("has shifted the position from 500 by 25")
    assert (by_plc["by"], by_plc["text"]) == (SCANNER, f"{SCANNER} has preset the position from 525 to 77")
    (change,) = events(node, "parameters")
    assert 'speed_unit from "rpm" to "rps"' in change["text"]
    assert "speed_window_ms from 32 to 50" in change["text"]
    assert all(event["text"] in node.log() for event in (by_hand, by_plc, change))


def test_a_request_that_changes_nothing_is_no_event_and_no_write(node):
    node.cli("set", "speed_unit=rps")
    wait_until_stored(node)
    before = events(node), logbook_file(node).read_bytes()
    node.cli("set", "speed_unit=rps")
    assert (events(node), logbook_file(node).read_bytes()) == before


def test_no_other_program_can_give_a_name_of_its_choice(node):
    with pytest.raises(AssertionError, match="unknown field `by`"):
        node.ask("preset", value=1, by="somebody else")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "power-cut"])
def test_the_events_and_their_numbers_go_on_across_a_restart(node, how):
    for position in (1, 2, 3):
        node.cli("preset", position)
    wait_until_stored(node)
    before = events(node)
    node.stop(how)
    node.start()
    for position in (4, 5, 6, 7):
        node.cli("preset", position)

    news = node.ask("events", after=before[-1]["number"])
    stop = ["stopped"] if how == signal.SIGTERM else []
    assert (news["missed"], [event["kind"] for event in news["events"]]) == (
        0,
        [*stop, "started", *["preset"] * 4],
    )
    assert events(node) == before + news["events"]
    assert ("power cut" in events(node, "started")[-1]["text"]) == (how == signal.SIGKILL)


def test_the_number_of_an_event_that_a_power_cut_takes_is_not_given_again(stopped_node):
    disk = Disk(stopped_node)
    stopped_node.start()
    settles(lambda: stopped_node.status()["store"]["logbook_writes"], 1)
    with disk.hung():
        stopped_node.sim(fault="position")
        (seen,) = events(stopped_node, "alarm")
        stopped_node.process.kill()
    stopped_node.process.wait(PATIENCE_S)
    stopped_node.process = None
    stopped_node.start()
    assert [event["kind"] for event in stopped_node.ask("events", after=seen["number"])["events"]] == [
        "started"
    ]


def test_a_stored_logbook_opens_and_its_operating_time_and_version_are_taken_up(stopped_node):
    old = {"number": 41, "time_ms": 5, "operating_seconds": 7265, "bus": None, "count": 1}
    kept = [old | {"kind": "of-a-later-version", "text": "a\x1b[2Jb"}]
    stopped_node.state_dir.mkdir()
    logbook_file(stopped_node).write_bytes(seal({"version": "0.0.1", "next_number": 42, "events": kept}))
    stopped_node.start()
    first, started, update = events(stopped_node)
    assert ([first], started["number"], update["kind"]) == (kept, 42, "update")
    assert started["operating_seconds"] >= 7265 and "from 0.0.1 to" in update["text"]
    line = stopped_node.cli("events").splitlines()[0]
    assert line.split() == ["41", "1970-01-01T00:00:00Z", "2:01:05", "of-a-later-version", "a\ufffd[2Jb"]


DAMAGE = {
    "garbage": b"\xff" * 100,
    "empty": b"",
    "newer-format": seal({}, version=999),
    "other-content": seal([1, 2]),
    "huge-number": seal({"version": "", "next_number": 2**64 - 1, "events": []}),
    "odd-events": seal({"version": "", "next_number": 9, "events": [1, {}, {"number": "x"}]}),
}


@pytest.mark.parametrize("content", DAMAGE.values(), ids=DAMAGE)
def test_damage_raises_no_alarm_and_the_logbook_goes_on(stopped_node, content):
    node = stopped_node
    node.state_dir.mkdir()
    logbook_file(node).write_bytes(content)
    node.start()
    assert (node.channel()["alarms"], node.channel()["warnings"]) == ([], [])
    node.cli("preset", 5)
    node.stop()
    assert [event["kind"] for event in stored_events(node)][-2:] == ["preset", "stopped"]
    if content not in (DAMAGE["huge-number"], DAMAGE["odd-events"]):
        assert [file.read_bytes() for file in node.state_dir.glob("logbook.state.damaged-*")] == [content]


def test_a_controller_that_retries_is_one_event_with_a_count_everywhere(stopped_node, connect):
    node = stopped_node
    node.start(web=WEB)
    session = connect()
    for _ in range(300):
        assert session.ask(Open(input=3, input_bytes=4).request()).codes[:2] == (1, INVALID_T_TO_O_SIZE)
    (refusal,) = events(node, "refused")
    assert (refusal["peer"], refusal["code"], refusal["count"]) == (SCANNER, INVALID_T_TO_O_SIZE, 300)
    assert node.channel()["last_refusal"] == refusal
    assert f"last refusal: {refusal['text']} (300 times" in node.cli("status")
    assert f"{refusal['text']} (300 times" in node.cli("events")
    # The first, the tenth and the hundredth.
    assert node.log().count(refusal["text"]) == 3
    assert value("refusals_total", BUS, "0x0128") == 300
    assert node.status()["store"]["logbook_writes"] <= 2
    node.stop()
    assert [event["count"] for event in stored_events(node) if event["kind"] == "refused"] == [300]


def test_a_flood_of_different_refusals_pushes_nothing_out_and_writes_little(node, session):
    node.cli("preset", 5)
    session.ask(Open(input=3, input_bytes=4).request())
    before = events(node)
    for instance in range(2, 22):
        for attribute in range(100):
            assert session.ask(request(GET, POSITION_SENSOR, instance, attribute)).status != 0
    after = node.ask("events")
    assert (after["missed"], after["events"][: len(before)]) == (0, before)
    assert len(after["events"]) < 30 and node.status()["store"]["logbook_writes"] < 30
    assert sum(event["count"] for event in events(node, "refused")) == 1 + 2000
    assert "instance 21" in node.channel()["last_refusal"]["text"]


def test_a_controller_that_connects_and_leaves_for_ever_takes_few_entries(stopped_node, connect):
    stopped_node.start(web=WEB)
    session = connect()
    for _ in range(40):
        session.forward_close(session.open(Open(rpi_us=1000)))
    ends = events(stopped_node, "disconnected")
    assert (len(ends), sum(event["count"] for event in ends)) == (8, 40)
    settles(lambda: value("disconnections_total", BUS, "closed"), 40)


def test_the_command_prints_the_logbook_and_follows_it(node):
    node.cli("preset", 5)
    assert json.loads(node.cli("events", "--json")) == node.ask("events")
    command = [node.program, "events", "--follow", "--json", "--socket", node.socket]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as follower:

        def next_kind():
            return json.loads(follower.stdout.readline())["kind"]

        try:
            assert [next_kind(), next_kind()] == ["started", "preset"]
            node.sim(fault="position")
            assert next_kind() == "alarm"
            node.stop()
            wait_for(lambda: follower.poll() == 1, "the follower to end")
        finally:
            follower.kill()
