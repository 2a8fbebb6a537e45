"""The client library and its examples, as an OEM's services use them."""

import array
import csv
import errno
import itertools
import mmap
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from bench import BUILT, POSITION, ROOT
from support.cip import Open
from support.network import SCANNER
from support.node import NOBODY
from support.waiting import PATIENCE_S, settles, wait_for

EXAMPLES = ROOT / "node/client/examples"


@pytest.fixture
def spawn():
    """Starts a program whose output can be read line by line, and ends it afterwards."""
    with ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(
                subprocess.Popen(
                    command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
                )
            )
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def logger(program):
    """A copy that any user can run."""
    copy = program.with_name("csv_logger")
    if not copy.exists():
        copy.write_bytes((BUILT / "examples/csv_logger").read_bytes())
        copy.chmod(0o755)
    return copy


def until(rows, is_wanted):
    """The rows up to the first that is wanted, within a minute's samples."""
    seen = []
    for row in itertools.islice(rows, 120_000):
        seen.append(row)
        if is_wanted(row):
            return seen
    raise AssertionError(f"the last was {seen[-1:]}")


def memory_of(node):
    with socket.socket(socket.AF_UNIX) as stream:
        stream.connect(f"{node.socket}.samples")
        _, ((_, _, descriptors),), _, _ = stream.recvmsg(1, socket.CMSG_SPACE(4))
    return array.array("i", descriptors)[0]


def test_the_logger_follows_every_sample_as_a_user_who_cannot_write(node, plc, logger, spawn):
    node.folder.chmod(0o755)
    as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    refused = subprocess.run(
        [node.program, "preset", "1", "--socket", node.socket], capture_output=True, text=True, **as_nobody
    )
    assert refused.returncode == 1 and "no permission" in refused.stderr

    rows = csv.DictReader(spawn(logger, "ethernet-ip", node.socket, **as_nobody).stdout)
    seen = until(rows, lambda row: row["position"] == str(POSITION))
    node.cli("preset", 4242)
    seen += until(rows, lambda row: row["position"] == str(plc.position()) == "4242")
    node.sim(rpm=-600)
    seen += until(rows, lambda row: row["speed"] == "-600")
    node.sim(fault="position")
    seen += until(rows, lambda row: (row["position"], row["speed"]) == ("", "0"))
    for before, after in itertools.pairwise(seen):
        assert int(after["number"]) == int(before["number"]) + 1 + int(after["missed"])
        assert int(after["taken_ns"]) >= int(before["taken_ns"])
    assert node.status()["realtime"]["allocations"] == 0


def test_a_stopped_reader_holds_nothing_up_and_learns_what_it_missed(node, logger, spawn):
    def samples_taken():
        return sum(node.status()["timing"]["sample_lateness"]["counts"])

    process = spawn(logger, "ethernet-ip", node.socket)
    rows = csv.DictReader(process.stdout)
    next(rows)
    process.send_signal(signal.SIGSTOP)
    enough = samples_taken() + 3000
    wait_for(lambda: samples_taken() > enough, "the ring to be overwritten")
    process.send_signal(signal.SIGCONT)
    until(rows, lambda row: int(row["missed"]) > 0)


def test_not_even_root_can_change_the_samples_and_a_flood_of_readers_does_no_harm(node, plc, session):
    io, memory = session.open(Open()), memory_of(node)
    again, size = os.open(f"/proc/self/fd/{memory}", os.O_RDWR), os.fstat(memory).st_size
    for descriptor in (memory, again):
        for attempt in (
            lambda file: os.pwrite(file, b"x", 0),
            lambda file: os.ftruncate(file, 0),
            lambda file: os.ftruncate(file, 2 * size),
            lambda file: mmap.mmap(file, size),
        ):
            with pytest.raises(OSError) as refusal:
                attempt(descriptor)
            assert refusal.value.errno == errno.EPERM
        os.close(descriptor)

    with ExitStack() as stack:
        for number in range(200):
            reader = stack.enter_context(socket.socket(socket.AF_UNIX))
            reader.connect(f"{node.socket}.samples")
            if number % 2:
                reader.close()
        os.close(memory_of(node))
    assert (plc.position(), int.from_bytes(io.read(), "little")) == (POSITION, POSITION)


def test_the_c_example_builds_against_the_header_and_presets(node, plc, tmp_path):
    home = tmp_path / "home"
    strict = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", f"-I{EXAMPLES.parent}/c/include"]
    library = [f"-L{BUILT}", f"-Wl,-rpath,{BUILT}", "-lencoder_client"]
    subprocess.run(["gcc", *strict, EXAMPLES / "home.c", *library, "-o", home], check=True)

    def run(value):
        done = subprocess.run(
            [home, str(value), node.socket], capture_output=True, text=True, timeout=PATIENCE_S
        )
        return done.returncode, done.stdout + done.stderr

    assert run(POSITION + 50) == (0, f"{POSITION} -> {POSITION + 50}, offset 50\n")
    assert plc.position() == POSITION + 50
    status, text = run(-1)
    assert status == 1 and text.startswith("home: a preset must lie between 0 and 16777215;")
    node.sim(rpm=30)
    assert run(0) == (1, "home: the shaft must stand still, with a good position\n")
    node.stop()
    assert "no node is listening" in run(0)[1]


def test_the_python_example_tells_each_event_in_turn(node, session, spawn):
    process = spawn(sys.executable, EXAMPLES / "events.py", node.socket)

    def told():
        return process.stdout.readline().strip()

    assert told().startswith("started - encoder-node")
    node.cli("preset", POSITION + 5)
    assert told().startswith("preset ethernet-ip encoder-node (user 0) on the control socket has preset")
    node.cli("set", "speed_unit=rps")
    assert told().startswith("parameters ethernet-ip ")
    node.sim(fault="position")
    assert told().startswith("alarm ethernet-ip the position is held, not measured: ")
    node.sim(fault="none")
    assert told() == "alarm-ended ethernet-ip the position alarm has ended"
    session.open(Open())
    assert (line := told()).startswith("connected ethernet-ip ") and SCANNER in line
    node.stop()
    assert (process.wait(PATIENCE_S), process.stderr.read()) == (1, "the node has stopped\n")


def test_only_the_last_events_are_kept_and_the_rest_are_counted(node):
    for _ in range(130):
        node.ask("sim", fault="position"), node.ask("sim", fault="none")
    news = wait_for(
        lambda: (news := node.ask("events"))["events"][-1]["number"] == 261 and news, "the last event"
    )
    assert (news["missed"], [event["number"] for event in news["events"]]) == (5, [1, *range(7, 262)])
    assert node.ask("events", after=261) == {"missed": 0, "events": []}
    # As from a client that knew a logbook which has been lost.
    assert node.ask("events", after=1000, wait=True) == news


def test_a_program_with_its_own_sensor_is_the_whole_node(stopped_node, plc, tmp_path):
    angle, node = tmp_path / "angle", stopped_node
    node.program = BUILT / "examples/own_sensor"
    node.sections["sensor"] = {"stale_after_ms": 10_000}
    assert node.command("check", "--config", node.configure()).returncode == 0
    status, complaint = node.fail_to_start()
    assert status == 1 and "cannot open the sensor: ANGLE_FILE" in complaint

    def put(text):
        with angle.open("r+") as file:
            file.write(text)

    angle.write_text("16384\n")
    node.environment["ANGLE_FILE"] = str(angle)
    node.start()
    # A quarter turn, in the map's 4096 steps.
    assert (plc.position(), node.status()["sensor"]["kind"]) == (1024, "own")
    put("32768")
    settles(plc.position, 2048)
    for bad in ("error", "65536"):
        put(bad)
        settles(lambda: (node.channel()["alarms"], plc.position()), (["position"], 2048))
        put("32768")
        settles(lambda: node.channel()["alarms"], [])
    assert node.status()["realtime"]["allocations"] == 0
