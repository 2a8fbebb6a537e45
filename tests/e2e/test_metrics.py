"""/metrics, as Prometheus's own parser reads it."""

import math

from bench import POSITION
from support.cip import Open
from support.waiting import settles, wait_for
from support.web.client import WEB
from support.web.metrics import scrape, value

BUS = "ethernet-ip"


def test_the_counters_and_gauges_follow_what_happens(stopped_node, connect):
    node = stopped_node
    node.start(web=WEB)
    counted = [
        "frames_sent",
        "frames_received",
        "skipped_slots",
        "sensor_errors",
        "store_writes",
        "store_errors",
    ]
    assert [value(f"{name}_total") for name in counted] == [0] * 6
    assert (value("position", BUS), value("connections", BUS)) == (POSITION, 0)

    io = connect().open(Open(output=100))
    io.write()
    for _ in range(5):
        io.read()
    node.cli("preset", 7)
    settles(
        lambda: [value("frames_received_total"), value("store_writes_total"), value("connections", BUS)],
        [1] * 3,
    )
    assert value("frames_sent_total") >= 5 and value("position", BUS) == 7
    node.sim(fault="position")
    settles(lambda: [value("alarm", BUS, kind) for kind in ("position", "memory")], [1, 0])
    assert math.isnan(value("position", BUS)) and value("sensor_errors_total") > 0


def test_the_histograms_are_cumulative_and_their_sums_fit_their_buckets(stopped_node, connect):
    stopped_node.start(web=WEB)
    connect().open(Open())
    wait_for(lambda: value("sample_age_seconds_count") >= 10, "frames")
    samples, types = scrape()
    for name in (f"encoder_{kind}_seconds" for kind in ("sample_lateness", "send_lateness", "sample_age")):
        buckets = {float(key[1]): count for key, count in samples.items() if key[0] == f"{name}_bucket"}
        assert (types[name], list(buckets)[0], list(buckets)[-2:]) == ("histogram", 1e-6, [0.01, math.inf])
        assert (
            list(buckets.values()) == sorted(buckets.values())
            and buckets[math.inf] == samples[f"{name}_count",] > 0
        )
        # What lies above a bound adds at least that much. One sample may be counted and not yet summed.
        assert all(
            samples[f"{name}_sum",] >= bound * (buckets[math.inf] - count - 1)
            for bound, count in list(buckets.items())[:-1]
        )
