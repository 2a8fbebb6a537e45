"""Kills, turns made without power, damaged files, and a state folder that cannot be written."""

import signal
import struct

import pytest
from bench import COUNT, POSITION, SENSOR_RANGE, STEPS, dint
from manual import configuration
from support.cip import POSITION_SENSOR, RESET, SAVE, SET, Open, request
from support.disk import fill
from support.logbook import wait_until_stored
from support.session import SEND_RR_DATA, encapsulate, pack_items
from support.waiting import PATIENCE_S, settles

MEMORY_ALARM = 1 << 12


def test_a_kill_amid_presets_leaves_none_older_than_the_last_acknowledged(node, plc, connect, cut_power):
    for first, acknowledged in ((1000, 1), (2000, 4), (3000, 11)):
        session = connect()
        for value in range(first, first + 200):
            items = pack_items((0, b""), (0xB2, request(SET, POSITION_SENSOR, 1, 0x13, data=dint(value))))
            session.socket.sendall(encapsulate(SEND_RR_DATA, bytes(6) + items, session.handle))
        assert [session.receive()[2][-2] for _ in range(acknowledged)] == [0] * acknowledged
        cut_power(COUNT)
        assert first + acknowledged - 1 <= plc.position() == plc.get(0x13, "i") < first + 200
        assert plc.get(0x2C, "H") == 0


@pytest.mark.parametrize("sign", [1, -1], ids=["clockwise", "counter-clockwise"])
def test_an_endless_axis_runs_on_through_the_sensors_wrap_and_through_kills(node, plc, cut_power, sign):
    # Three revolutions do not divide the sensor's 4096.
    node.cli("set", "steps_per_revolution=1000", "total_range=3000")
    plc.set(0x13, "i", 77)

    def expected(travel):
        return (travel * 1000 // STEPS - COUNT * 1000 // STEPS + 77) % 3000

    travel = COUNT
    for _ in range(2):
        for _ in range(4):
            travel += sign * (SENSOR_RANGE // 3 + 1234)
            node.sim(count=travel % SENSOR_RANGE)
            assert plc.position() == expected(travel)
        # The manual allows 512 revolutions without power.
        travel += sign * 512 * STEPS
        cut_power(travel % SENSOR_RANGE)
        assert plc.position() == expected(travel)


def test_reading_and_turning_write_nothing(node, plc, session):
    session.open(Open(data=configuration()))
    for third in (1, 2, 0):
        node.sim(count=third * SENSOR_RANGE // 3)
    assert plc.position() == 0
    node.stop()
    assert node.state_version() is None


@pytest.mark.parametrize(
    "mend", [lambda plc: plc.set(0x13, "i", 5), lambda plc: plc.do(RESET)], ids=["preset", "reset"]
)
def test_damaged_state_is_kept_and_raises_the_alarm_until_the_zero_point_is_set(
    node, plc, connect, cut_power, mend
):
    plc.set(0x13, "i", 77)
    plc.set(0x13, "i", 88)
    node.stop(signal.SIGKILL)
    plc.close()
    damaged = node.state_file.read_bytes().replace(b"88", b"89")
    node.state_file.write_bytes(damaged)
    node.start()
    assert [kept.read_bytes() for kept in node.state_dir.glob("ethernet_ip.state.damaged-*")] == [damaged]
    assert connect().open(Open(input=2, input_bytes=5)).read() == struct.pack("<IB", 77, 1)

    plc.do(SAVE)
    node.cli("preset", "--relative", 1)
    cut_power()
    assert (plc.get(0x2C, "H"), node.channel()["alarms"]) == (MEMORY_ALARM, ["memory"])
    mend(plc)
    assert plc.get(0x2C, "H") == 0
    cut_power()
    assert plc.get(0x2C, "H") == 0
    assert [kept.read_bytes() for kept in node.state_dir.glob("ethernet_ip.state.damaged-*")] == [damaged]


def test_an_empty_state_file_with_no_copy_is_no_quiet_default(stopped_node, plc):
    stopped_node.state_dir.mkdir()
    stopped_node.state_file.touch()
    stopped_node.start()
    assert (plc.position(), plc.get(0x2C, "H")) == (POSITION, MEMORY_ALARM)


def test_state_from_another_sensor_is_refused(node, plc):
    plc.set(0x13, "i", 77)
    node.stop()
    status, message = node.fail_to_start(sensor={"steps_per_revolution": 2 * STEPS})
    assert status == 1 and str(node.state_file) in message, message


@pytest.mark.parametrize("event_loop", ["io-uring", "poll"])
@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_store_that_fails_refuses_changes_while_positions_flow(
    network, stopped_node, plc, connect, cut_power, trouble, event_loop
):
    node, folder = stopped_node, str(stopped_node.state_dir)
    node.state_dir.mkdir()
    network.node.run("mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", folder)
    node.start(realtime={"event_loop": event_loop})
    plc.set(0x13, "i", 77)
    if trouble == "full":
        fill(node)
    else:
        wait_until_stored(node)
        network.node.run("mount", "-o", "remount,ro", folder)

    assert (plc.try_set(0x13, "i", 5), plc.ask(RESET).status, node.attempt("preset", 5).returncode) == (
        0x19,
        0x19,
        1,
    )
    assert connect().ask(Open(data=configuration(direction=1)).request()).status == 0x19
    # A controller whose parameters are in force already can still connect.
    io = connect().open(Open(input=2, input_bytes=5, output=100, data=configuration()))
    node.sim(count=COUNT + 200)
    settles(io.read, struct.pack("<IB", 177, 1))
    assert plc.get(0x2C, "H") == MEMORY_ALARM

    network.node.run(
        *(("rm", f"{folder}/filler") if trouble == "full" else ("mount", "-o", "remount,rw", folder))
    )
    settles(io.read, struct.pack("<IB", 177, 0))
    cut_power()
    assert (plc.position(), plc.get(0x2C, "H")) == (177, 0)


@pytest.mark.parametrize("event_loop", ["io-uring", "poll"])
@pytest.mark.parametrize("ending", ["stopped", "killed", "mended"])
def test_turns_that_a_full_disk_has_refused_are_not_trusted_after_a_restart(
    network, stopped_node, ending, event_loop
):
    node, folder = stopped_node, str(stopped_node.state_dir)
    node.state_dir.mkdir()
    network.node.run("mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", folder)
    node.start(realtime={"event_loop": event_loop}, sensor={"count": 0})
    node.cli("set", "steps_per_revolution=1000", "total_range=3000")
    fill(node)
    for revolutions in (1250, 2500):
        node.sim(count=revolutions * STEPS)
    settles(lambda: node.channel()["alarms"], ["memory"])

    if ending == "stopped":
        process, node.process = node.process, None
        process.terminate()
        assert process.wait(PATIENCE_S) == 1 and "preset after the next start" in node.log()
    else:
        settles(lambda: "ethernet_ip.state.behind" in network.node.run("ls", folder), True)
    if ending == "killed":
        node.stop(signal.SIGKILL)
    network.node.run("rm", f"{folder}/filler")
    if ending == "mended":
        settles(lambda: node.channel()["alarms"], [])
        node.stop(signal.SIGKILL)
    node.start(sensor={"count": 2500 * STEPS})

    if ending != "mended":
        assert node.channel()["alarms"] == ["memory"]
        node.cli("preset", 1000)
        node.cut_power()
    # 2500 revolutions are 833 times round the range, and one more.
    assert (node.channel()["position"], node.channel()["alarms"]) == (1000, [])
