"""Frames do not depend on how the sampler and the cyclic thread share their cores."""

import os
import time

import pytest
from bench import POSITION
from manual import inputs
from support.cip import Open
from support.threads import stuck_sampler
from support.waiting import settles

ALARM = 1
WAYS = {
    "adapting": {},
    "no-spin": {"spin_us": 0},
    "longest-spin": {"spin_us": 1000},
    "no-priority": {"priority": 0},
    "two-cores": {"sampler_cpu": min(os.sched_getaffinity(0))},
}


@pytest.mark.parametrize("rpis_us", [(1000, 1000, 4000), (1000, 1300)], ids=["in-step", "out-of-step"])
@pytest.mark.parametrize("realtime", WAYS.values(), ids=WAYS)
def test_frames_go_on_with_the_alarm_while_the_sampler_is_stuck(stopped_node, connect, realtime, rpis_us):
    stopped_node.start(sensor={"stale_after_ms": 200}, realtime=realtime)
    session = connect()
    connections = [session.open(Open(input=2, input_bytes=5, rpi_us=rpi_us)) for rpi_us in rpis_us]

    def all_carry(position, flags=0):
        settles(lambda: {connection.read() for connection in connections}, {inputs(position, flags)[2]})

    all_carry(POSITION)
    with stuck_sampler(stopped_node):
        all_carry(POSITION, ALARM)
    stopped_node.sim(count=2000)
    all_carry(1000)
    assert stopped_node.status()["realtime"]["allocations"] == 0


@pytest.mark.parametrize("read_time_us", [50, 3000], ids=["quicker-than-the-frames", "slower"])
def test_a_read_takes_its_time_and_the_frames_follow_the_shaft(stopped_node, connect, read_time_us):
    started = time.monotonic()
    stopped_node.start(sensor={"read_time_us": read_time_us, "stale_after_ms": 1000})
    connection = connect().open(Open(input=2, input_bytes=5, rpi_us=1000))
    settles(connection.read, inputs(POSITION, 0)[2])
    stopped_node.sim(count=2000)
    settles(connection.read, inputs(1000, 0)[2])

    # However fast the machine is, no reading is there sooner than its read has ended.
    status = stopped_node.status()
    timing = status["timing"]
    assert sum(timing["sample_lateness"]["counts"]) * read_time_us <= (time.monotonic() - started) * 1e6
    ages = zip(timing["bounds_us"], timing["sample_age"]["counts"], strict=False)
    assert sum(count for bound_us, count in ages if bound_us < read_time_us) == 0
    assert status["realtime"]["allocations"] == 0


def test_a_read_time_in_which_turns_would_be_lost_is_refused(stopped_node):
    sensor = {"revolutions": 1, "count": 0, "max_rpm": 12000, "read_time_us": 5000}
    code, log = stopped_node.fail_to_start(sensor=sensor)
    assert code == 2 and "a read takes 5000 µs" in log
