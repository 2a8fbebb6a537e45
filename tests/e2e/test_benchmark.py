"""The real benchmark against the real node, for function only: nothing here asserts on a time."""

import json
import os
import re
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from xml.etree import ElementTree

import pytest
from bench import PROGRAM
from simulated import simulated_node
from support.addressing import TCP_IP, write
from support.capture import Capture
from support.network import NODE, SCANNER_PORT

BENCH = PROGRAM.with_name("encoder-bench")
# At this cycle a connection's timeout is seconds long, which a busy machine does not reach.
EACH = "--seconds 0.2 --cycle-us 4000"
SHORT = f"--rounds 1 {EACH}"
# A stall of a busy machine must not raise the position alarm.
NEVER_STALE = "--set sensor.stale_after_ms=10000"
PERCENTILES = {"median", "p99", "p99_9", "max"}


def attempt(folder, arguments, *more):
    command = [BENCH, "--out", folder, *arguments.split(), *more]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def run(folder, arguments, *more):
    done = attempt(folder, arguments, *more)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout, json.loads((folder / "results.json").read_text())


def has_timing(row):
    figures = row["error_us"].keys() == row["lateness_us"].keys() == PERCENTILES
    return figures and row["frames"] >= 2 and row["skipped_slots"] and row["drift_ppm"]


def test_each_bus_and_transport_is_measured_beside_the_floor(tmp_path):
    text, results = run(tmp_path, f"{SHORT} --bus ethernet-ip,profinet --transport af-xdp,af-packet,socket")
    carried = [("EtherNet/IP", name) for name in ("af-xdp", "af-packet", "socket")]
    carried += [("PROFINET", name) for name in ("af-xdp", "af-packet")]
    rows = results["cyclic"]
    assert [(row["bus"], row["transport"], row["sender"]) for row in rows] == [
        (*pair, sender) for pair in carried for sender in ("floor", "node")
    ]
    assert all(map(has_timing, rows))
    for node in rows[1::2]:
        assert node["against"] == "floor" and node["median_error_ratio"] and node["start_ms"]
        assert node["age_us"].keys() == PERCENTILES and node["cpu_percent"]
        assert 0 < node["locked_mb"]["median"] <= node["resident_mb"]["median"]
        assert f"{node['error_us']['median']:.2f}" in text
    titles = {element.text for element in ElementTree.parse(tmp_path / "histogram.svg").iter()}
    assert {f"{bus} over {transport}, 4000 µs" for bus, transport in carried} <= titles


def test_profinet_reaches_data_exchange_at_every_short_cycle(tmp_path):
    # The longest watchdog at such a cycle is a fraction of a second, so a stall can cost a round.
    attempt(tmp_path, "--rounds 3 --seconds 0.1 --bus profinet --cycle-us 250,125,62.5,31.25")
    results = json.loads((tmp_path / "results.json").read_text())
    nodes = [row for row in results["cyclic"] if row["sender"] == "node"]
    assert [row["cycle_us"] for row in nodes if has_timing(row)] == [250, 125, 62.5, 31.25]


def test_each_variant_is_held_against_the_quiet_node(tmp_path):
    variants = ["clients=3", "connections=16", "requests", "saves", "busy-core", "no-spin"]
    _, results = run(tmp_path, f"{SHORT} --bus ethernet-ip --also {','.join(variants)}")
    rows = results["cyclic"][2:]
    assert [(row["sender"], row["against"]) for row in rows] == [(name, "node") for name in variants]
    assert all(has_timing(row) and row["median_error_ratio"] for row in rows)


def test_a_rival_is_measured_and_its_name_stays_text(tmp_path):
    rival = tmp_path / "a<b>&'c"
    keys = ["node.state_dir=/run/rival", "node.socket=/run/rival.sock", "ethernet.ports=node0"]
    keys += ["ethernet_ip.object_map=baumer-rotary"]
    rival.write_text(f"#!/bin/sh\nexec '{PROGRAM}' run --config /dev/null --set {' --set '.join(keys)}\n")
    rival.chmod(0o755)
    _, results = run(tmp_path, f"{SHORT} --bus ethernet-ip --assemblies 105,198,1 --rival", rival)
    row = results["cyclic"][2]
    assert (row["sender"], row["against"], row["age_us"]) == (rival.name, "node", None) and has_timing(row)
    assert rival.name in {element.text for element in ElementTree.parse(tmp_path / "histogram.svg").iter()}


def test_a_measurement_that_fails_is_reported_and_the_others_are_kept(tmp_path):
    done = attempt(tmp_path, f"{SHORT} --bus profinet --set sensor.no_such_key=1")
    floor, node = json.loads((tmp_path / "results.json").read_text())["cyclic"]
    assert done.returncode == 1 and "sensor.no_such_key" in done.stderr
    assert has_timing(floor) and node["error_us"] is None and node["failures"][0] in done.stdout


@pytest.mark.parametrize("bus", ["ethernet-ip", "profinet"])
def test_a_device_is_measured_through_a_port(tmp_path, program, network, bus):
    sections = {"ethernet_ip": {}, "profinet": {"station_name": "axis", "vendor_id": 0x1234, "device_id": 7}}
    with (
        closing(Capture(SCANNER_PORT, tmp_path / "scanner.pcap")) as capture,
        simulated_node(program, network, "af-xdp", **sections) as node,
    ):
        node.start()
        _, results = run(tmp_path, f"--rounds 2 {EACH} --bus {bus} --port {SCANNER_PORT} --address {NODE}")
        _, soaked = run(
            tmp_path, f"--soak 1s --cycle-us 4000 --bus {bus} --port {SCANNER_PORT} --address {NODE}"
        )
        assert not capture.faults(None)
    soak = soaked["soak"]
    assert soak["frames"] >= 2 and (soak["interrupted"], soak["alarms"], soak["worst_age"]) == (
        False,
        None,
        None,
    )
    [row] = results["cyclic"]
    assert (row["sender"], row["cpu_percent"], row["hardware_timestamps"]) == (NODE, None, False)
    assert has_timing(row)


def test_the_instructions_are_those_that_callgrinds_own_tool_finds_in_the_files(tmp_path):
    text, results = run(tmp_path, f"--instructions {EACH} --bus profinet")
    [row] = results["instructions"]
    totals = {}
    for file in tmp_path.glob("callgrind.profinet.af-xdp.4000.*"):
        profile = subprocess.run(["callgrind_annotate", file], capture_output=True, text=True, check=True)
        total = re.search(r"([\d,]+) .*PROGRAM TOTALS", profile.stdout)
        totals[file.suffix[1:]] = int(total[1].replace(",", "")) if total else 0
    assert totals == {name: round(part * row["frames"]) for name, part in row["threads"].items()}
    assert round(row["instructions_per_frame"] * row["frames"]) == sum(totals.values()) > 0
    assert row["samples_per_frame"] > 0 and row["received_per_frame"] > 0
    assert f"{row['instructions_per_frame']:.0f}" in text


@contextmanager
def soaking(folder, arguments):
    """Yields a soak that is under way, and its node's process id. It has a process group, as in a shell."""
    command = [BENCH, "--out", folder, "--cycle-us", "4000", *arguments.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, process_group=0, **pipes) as soak:
        try:
            assert any("skipped slots" in line for line in soak.stderr), "no progress line came"
            tasks = Path(f"/proc/{soak.pid}/task")
            [node] = (tasks / str(soak.pid) / "children").read_text().split()
            yield soak, int(node)
        finally:
            soak.kill()


def report(soak, folder):
    text, errors = soak.communicate(timeout=60)
    return text + errors, json.loads((folder / "results.json").read_text())["soak"]


def test_ctrl_c_ends_a_soak_with_its_report(tmp_path):
    with soaking(tmp_path, f"--soak 9s --bus profinet {NEVER_STALE}") as (soak, _):
        os.killpg(soak.pid, signal.SIGINT)
        text, found = report(soak, tmp_path)
    assert (soak.returncode, found["interrupted"], found["connection_lost"]) == (0, True, None), text
    assert (found["alarms"], found["frames_with_alarm"], found["frames_with_bad_data"]) == (0, 0, 0)
    assert found["error_us"].keys() == {"median", "p99", "p99_99"} and str(found["frames"]) in text
    assert all(
        found[peak].keys() == {"us", "at_seconds"} for peak in ("worst_error", "longest_gap", "worst_age")
    )
    assert found["cpu_percent"] and found["resident_mb_at_start"] and found["resident_mb_at_end"]
    titles = {element.text for element in ElementTree.parse(tmp_path / "histogram.svg").iter()}
    assert "PROFINET over af-xdp, 4000 µs" in titles


@pytest.mark.parametrize("bus", ["ethernet-ip", "profinet"])
def test_an_alarm_fails_a_soak(tmp_path, bus):
    with soaking(tmp_path, f"--soak 9s --bus {bus} {NEVER_STALE}") as (soak, node):
        fault = [PROGRAM, "sim", "--fault", "position", "--socket", f"/proc/{node}/root/run/control.sock"]
        subprocess.run(fault, check=True, capture_output=True)
        assert any("1 alarms" in line for line in soak.stderr)
        soak.terminate()
        text, found = report(soak, tmp_path)
    assert (soak.returncode, found["alarms"]) == (1, 1) and "an alarm was raised" in text
    assert found["first_alarm"]["text"] in text
    assert found["frames_with_alarm"] > 0 if bus == "profinet" else found["frames_with_alarm"] is None


def test_a_soak_fails_with_its_report_when_the_node_dies(tmp_path):
    with soaking(tmp_path, "--soak 9s") as (soak, node):
        os.kill(node, signal.SIGKILL)
        text, found = report(soak, tmp_path)
    assert soak.returncode == 1 and "the connection was lost" in text
    assert found["connection_lost"] in text and found["frames"] and found["resident_mb_at_end"] is None


def test_a_soak_outlasts_the_adapters_timeout_for_an_idle_session(tmp_path, node, plc):
    encapsulation_inactivity_timeout = 13
    assert write(plc, TCP_IP, encapsulation_inactivity_timeout, b"\1\0") == 0
    device = f"--bus ethernet-ip --port {SCANNER_PORT} --address {NODE}"
    _, results = run(tmp_path, f"--soak 2s --cycle-us 4000 {device}")
    assert results["soak"]["connection_lost"] is None


def test_node_and_floor_answer_each_sync(tmp_path):
    text, results = run(tmp_path, f"{SHORT} --bus canopen --keep-awake")
    probe = subprocess.run("unshare --net ip link add vcan0 type vcan".split(), capture_output=True)
    has_vcan = probe.returncode == 0
    assert [(row["transport"], row["sender"], row["frames"] > 0) for row in results["canopen"]] == [
        (transport, sender, True)
        for transport in (["slcan", "vcan"] if has_vcan else ["slcan"])
        for sender in ("floor", "node")
    ]
    assert ("SocketCAN is not measured" in text) != has_vcan


def test_the_data_comes_back_after_each_cut_and_heal_of_both_rings(tmp_path):
    _, results = run(tmp_path, "--rounds 1 --bus ring")
    events = [(row["ring"], row["event"]) for row in results["rings"] if row["gap_ms"]]
    assert events == [(ring, event) for ring in ("DLR", "MRP") for event in ("none", "cut", "heal")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--bus profinet --cycle-us 300", "31.25 µs times a power of two"),
        ("--bus profinet --transport socket", "a socket cannot carry PROFINET"),
        ("--also connections=33", "from 1 to 32"),
        ("--bus canopen --port lo --address 127.0.0.1", "need either --bus ethernet-ip or --bus profinet"),
        ("--instructions --bus canopen", "counts only --bus ethernet-ip and --bus profinet"),
        ("--soak 8", "a time with its unit"),
        ("--soak 1s --cycle-us 1000,500", "--soak holds one connection"),
        ("--soak 1s --bus ring", "--soak holds one connection"),
        ("--soak 1s --seconds 2", "cannot be used with"),
        ("--instructions --rounds 3", "cannot be used with"),
        ("--read-us 5 --bus profinet --port lo --address 127.0.0.1", "cannot be used with"),
        ("--bus profinet --port lo --address 192.0.2.9", "no address in the subnet"),
    ],
)
def test_a_mistake_is_named(tmp_path, arguments, cause):
    done = attempt(tmp_path, arguments)
    assert done.returncode != 0 and cause in done.stderr


def test_it_refuses_to_run_beside_a_node(tmp_path, node):
    done = attempt(tmp_path, f"{SHORT} --bus ethernet-ip")
    assert done.returncode == 1 and f"a node is running as process {node.process.pid}" in done.stderr


def test_the_sender_takes_the_isolated_core_although_the_process_does_not_start_there(tmp_path):
    isolated, *ordinary = sorted(os.sched_getaffinity(0))
    (tmp_path / "isolated").write_text(f"{isolated}\n")
    script = 'mount --bind "$0" /sys/devices/system/cpu/isolated && exec "$@"'
    command = ["unshare", "--mount", "sh", "-c", script, tmp_path / "isolated"]
    command += ["taskset", "-c", ",".join(map(str, ordinary)), BENCH, *SHORT.split(), "--bus", "ethernet-ip"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert f"peer on CPU {ordinary[0]}, sender on CPU {isolated}," in done.stdout
