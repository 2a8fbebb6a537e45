"""The store under failures of each system call, and under kills at any moment."""

import json
import random
import re
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
from bench import IS_LONG
from support.all_buses import BUSES
from support.explicit import Plc
from support.network import NODE
from support.threads import threads
from support.waiting import PATIENCE_S, wait_for

pytest_plugins = ["support.all_buses"]

STORE_FAILURE = 0x19
KILLS = 1000 if IS_LONG else 30


@pytest.fixture
def transport():
    """AF_XDP's queues take the kernel a second to release."""
    return "af-packet"


@contextmanager
def traced(node, log, *options):
    """Has strace follow the thread that writes the files. It is the only one whose calls strace can fail."""
    disk = threads(node)["disk"]
    command = [
        "strace",
        "-qq",
        "-y",
        "-o",
        log,
        "-e",
        "trace=%file,write,fsync",
        f"--attach={disk}",
        *options,
    ]
    files = [node.state_dir, *(f"{node.state_file}{ending}" for ending in ("", ".new", ".previous"))]
    with subprocess.Popen([*command, *(f"--trace-path={file}" for file in files)]) as strace:
        try:
            task = Path(f"/proc/{disk}")
            wait_for(lambda: f"TracerPid:\t{strace.pid}\n" in (task / "status").read_text(), "strace")
            wait_for(lambda: "\nState:\tS" in (task / "status").read_text(), "the thread to go on")
            yield
        finally:
            strace.terminate()


def steps_of_a_preset(node, log):
    """Each call, with the number that it has among those of its name."""
    # The logbook's writes would sync the same folder at any moment. This ends them at their first call.
    (node.state_dir / "logbook.state.new").mkdir(parents=True)
    node.start(realtime={"event_loop": "poll"})
    node.ask("preset", bus="ethernet-ip", value=1)
    with traced(node, log):
        node.ask("preset", bus="ethernet-ip", value=2)
    calls = re.findall(r"^(\w+)\(", log.read_text(), re.MULTILINE)
    # The content is synced before its name changes, and the name after.
    assert re.fullmatch(r"open\w* write fsync unlink\w* link\w* rename\w* open\w* fsync", " ".join(calls))
    return [(name, calls[: at + 1].count(name)) for at, name in enumerate(calls)]


def test_a_failure_of_any_call_is_refused_and_changes_nothing(encoder, peer, tmp_path):
    log, plc = tmp_path / "trace", peer(Plc(NODE))
    for value, (name, number) in enumerate(steps_of_a_preset(encoder, log), 100):
        plc.set(0x13, "i", value)
        with traced(encoder, log, f"--inject={name}:error=EIO:when={number}"):
            assert (plc.try_set(0x13, "i", 5), plc.position()) == (STORE_FAILURE, value), name
        # Storing what is in force ends the alarm, as the node's own retry would.
        plc.set(0x13, "i", value)
        encoder.cut_power()
        plc.close()
        assert (plc.position(), encoder.channel()["alarms"]) == (value, []), name


def test_a_kill_before_any_call_leaves_the_old_state_until_the_rename_and_the_new_after(encoder, tmp_path):
    log, is_renamed = tmp_path / "trace", False
    for name, number in steps_of_a_preset(encoder, log):
        encoder.ask("preset", bus="ethernet-ip", value=77)
        with traced(encoder, log, f"--inject={name}:signal=KILL:when={number}"):
            assert encoder.attempt("preset", 88, "--bus=ethernet-ip").returncode == 1
            assert encoder.process.wait(PATIENCE_S) == -signal.SIGKILL
        encoder.process = None
        encoder.start()
        assert (encoder.channel()["position"], encoder.channel()["alarms"]) == (88 if is_renamed else 77, [])
        is_renamed |= name.startswith("rename")


def request(bus, number):
    """An odd one moves the zero point, and an even one changes two parameters together."""
    values = {"preset_input_1": number, "preset_input_2": number}
    fields = {"command": "preset", "value": number} if number % 2 else {"command": "set", "values": values}
    return json.dumps({"version": 1, "bus": bus, **fields}).encode() + b"\n"


def last_request(node, bus):
    """The number of the last one that shows. Every one before it must show too."""
    values = node.ask("get", bus=bus)
    position, first, second = values["position"], values["preset_input_1"], values["preset_input_2"]
    assert (first, abs(position - first), values["alarms"]) == (second, 1, []), values
    return max(position, first)


def acknowledgements(stream):
    replies = b""
    with suppress(ConnectionResetError):
        while part := stream.recv(1 << 16):
            replies += part
    assert b"error" not in replies, replies
    return replies.count(b"\n")


@pytest.mark.long
def test_kills_at_random_lose_nothing_that_was_acknowledged(encoder):
    chance, confirmed = random.Random(1), 0
    encoder.start()
    for bus in BUSES:
        encoder.ask("preset", bus=bus, value=1)
    for _ in range(KILLS):
        lasts = {bus: last_request(encoder, bus) for bus in BUSES}
        with ExitStack() as stack:
            streams = {bus: stack.enter_context(socket.socket(socket.AF_UNIX)) for bus in BUSES}
            for bus, stream in streams.items():
                stream.settimeout(PATIENCE_S)
                stream.connect(str(encoder.socket))
                stream.sendall(b"".join(request(bus, lasts[bus] + number) for number in range(1, 200)))
            streams[chance.choice(BUSES)].recv(1, socket.MSG_PEEK)
            time.sleep(chance.uniform(0, 0.01))
            encoder.stop(signal.SIGKILL)
            counts = {bus: acknowledgements(stream) for bus, stream in streams.items()}
        encoder.start(realtime={"event_loop": chance.choice(["io-uring", "poll"])})
        assert all(last_request(encoder, bus) >= lasts[bus] + counts[bus] for bus in BUSES)
        confirmed += sum(counts.values())
    assert not list(encoder.state_dir.glob("*damaged*"))
    print(f"{KILLS} kills, {confirmed} acknowledged changes")
