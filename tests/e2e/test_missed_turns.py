"""Whatever counts turns says when it may have missed some: in a stall, a restart, or on a hung disk."""

import signal
import struct
import time

import pytest
from support.cip import Open
from support.disk import Disk
from support.network import NODE
from support.profinet.controller import Controller
from support.profinet.product import describe
from support.session import Session
from support.waiting import settles

pytest_plugins = ["support.all_buses"]

CONTROL_BY_PLC, ABSOLUTE_VALUE, ACKNOWLEDGE, SENSOR_ERROR = 1 << 10, 1 << 13, 1 << 15, 1 << 15
SENSOR_GROUP_ERROR = 1
STEPS = 8192
# One turn at 20 rpm. It takes 1.125 s for 3/8 of its range, which no busy machine's pause comes near.
SHAFT = {
    "revolutions": 1,
    "count": 0,
    "rpm": 20.0,
    "max_rpm": 100,
    "check_motion": True,
    "turns_while_stopped": True,
}
ENDLESS = ("set", "--bus", "ethernet-ip", "steps_per_revolution=1000", "total_range=3000")


def stall(node):
    node.process.send_signal(signal.SIGSTOP)
    time.sleep(2)
    node.process.send_signal(signal.SIGCONT)
    # Commands that come just after a stall are refused.
    time.sleep(0.5)


def alarms(node):
    return node.channel()["alarms"]


def test_g1_xist1_shows_an_error_until_it_is_acknowledged(encoder, peer, tmp_path):
    gsdml = describe(encoder, tmp_path)
    encoder.start(sensor=SHAFT)
    controller = peer(Controller())
    controller.connect(gsdml.telegram(81))
    controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE)
    settles(lambda: controller.words(">2xHII")[0], ABSOLUTE_VALUE)
    stall(encoder)
    settles(lambda: controller.words(">2xHII")[::2], (SENSOR_ERROR, SENSOR_GROUP_ERROR))
    # The absolute position does not count turns.
    assert encoder.status()["channels"]["profinet"]["alarms"] == []

    controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE | ACKNOWLEDGE)
    controller.output(">HH", CONTROL_BY_PLC, ABSOLUTE_VALUE)
    settles(lambda: controller.words(">2xHII")[0], ABSOLUTE_VALUE)
    _, xist1, xist2 = controller.words(">2xHII")
    assert xist1 % STEPS == xist2


def test_telegram_87_is_bad_until_it_is_preset(encoder, take_telegram_87):
    encoder.start(sensor=SHAFT)
    controller = take_telegram_87()
    controller.words(">I")
    stall(encoder)
    settles(controller.inputs, None)
    encoder.sim(rpm=0)
    assert controller.inputs() is None
    controller.output(">I", 1 << 31 | 500)
    settles(controller.inputs, struct.pack(">I", 500))


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_an_endless_axis_that_turns_while_the_node_is_down_has_the_memory_alarm(encoder, how):
    encoder.start(sensor=SHAFT)
    encoder.cli(*ENDLESS)
    assert alarms(encoder) == []
    encoder.stop(how)
    time.sleep(2)
    encoder.start()
    assert alarms(encoder) == ["memory"]
    encoder.cli("preset", "--bus", "ethernet-ip", 0)
    assert alarms(encoder) == []


def test_a_restart_within_the_margin_finds_the_true_position(encoder):
    # 3/8 of 4096 turns take 25 minutes.
    encoder.start(sensor=SHAFT | {"revolutions": 4096, "rpm": 60.0})
    encoder.cli(*ENDLESS)
    encoder.stop()
    time.sleep(1)
    encoder.start()
    encoder.sim(rpm=0)
    count = encoder.status()["sensor"]["count"]
    # The sensor's wrap, once in 68 minutes, may have fallen in between.
    true = [(count + wraps * 4096 * STEPS) * 1000 // STEPS % 3000 for wraps in (0, 1)]
    assert alarms(encoder) == [] and encoder.channel()["position"] in true


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_an_axis_that_has_come_to_rest_restarts_with_no_alarm(encoder, how):
    encoder.start(sensor=SHAFT)
    encoder.cli(*ENDLESS)
    encoder.sim(rpm=0)
    before = encoder.status()
    encoder.stop(how)
    time.sleep(2)
    encoder.start(sensor={"rpm": 0.0, "count": before["sensor"]["count"]})
    assert (alarms(encoder), encoder.channel()["position"]) == (
        [],
        before["channels"]["ethernet_ip"]["position"],
    )


@pytest.mark.parametrize("is_killed", [False, True], ids=["mended", "killed"])
def test_turns_that_a_hung_disk_does_not_take_raise_the_memory_alarm(encoder, is_killed):
    disk = Disk(encoder)
    encoder.start(sensor=SHAFT)
    encoder.cli(*ENDLESS)
    with disk.hung():
        settles(lambda: alarms(encoder), ["memory"])
        assert "the disk hangs while the shaft turns" in encoder.log()
        if is_killed:
            time.sleep(1)
            encoder.process.kill()
    if is_killed:
        encoder.process.wait()
        encoder.process = None
        encoder.start()
    settles(lambda: alarms(encoder), ["memory"] if is_killed else [])


def test_a_connections_pace_does_not_stretch_the_sample_period_until_turns_are_lost(encoder, peer):
    # In step with 80 ms the samples would be 160 ms apart, in which the shaft makes 0.53 turns.
    sensor = {"revolutions": 1, "count": 0, "rpm": 200.0, "max_rpm": 220}
    encoder.start(sensor=sensor, realtime={"sample_period_us": 100_000})
    io = peer(Session(NODE)).open(Open(rpi_us=80_000))
    speeds = []
    for _ in range(24):
        io.frame()
        speeds.append(encoder.status()["channels"]["profinet"]["speed"])
    assert sorted(speeds)[len(speeds) // 2] == 200, speeds


def test_check_counts_the_sensors_read_time(encoder):
    ssi = {
        "kind": "ssi",
        "device": "/dev/spidev0.0",
        "code": "gray",
        "single_turn_bits": 16,
        "multi_turn_bits": 0,
    }
    encoder.sections["sensor"] = ssi | {"clock_hz": 10_000, "monoflop_us": 200, "double_read": True}
    done = encoder.command("check", "--config", encoder.configure())
    # 40 bits and two monoflop times are 4.4 ms. With a quarter in reserve, 3/8 of a turn then give 4090 rpm.
    assert done.returncode == 2 and "sensor.max_rpm" in done.stderr and "4090 at most" in done.stderr, (
        done.stderr
    )
    assert encoder.command("check", "--config", encoder.configure(sensor={"max_rpm": 4090})).returncode == 0
