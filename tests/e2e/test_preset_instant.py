"""A preset takes the count of the instant at which it arrives, whatever holds it up."""

import json
import signal
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from bench import COUNT, POSITION, dint
from support.canopen.fixtures import connect_master
from support.cip import POSITION_SENSOR, SET, Open, request
from support.disk import Disk
from support.network import NODE
from support.profinet.controller import Controller, exchanging
from support.profinet.product import describe
from support.session import SEND_RR_DATA, Session, encapsulate, pack_items
from support.waiting import PATIENCE_S, settles
from support.web.client import Client, set_password

pytest_plugins = ["support.all_buses"]

# The shaft goes on by so many counts. EtherNet/IP's channel has half as many steps as the others.
MOVE = 40_000
TRIGGER = 1 << 31
LATE = "waited too long"


def position(node, bus):
    return node.ask("status")["channels"][bus.replace("-", "_")]["position"]


def send(stream, command, **fields):
    stream.sendall(json.dumps({"version": 1, "command": command, **fields}).encode() + b"\n")


def answers(stream, count):
    with stream.makefile("rb") as lines:
        return [json.loads(lines.readline()) for _ in range(count)]


def let_it_arrive():
    """Nothing outside shows a request that waits. The node reads its sockets every few milliseconds."""
    time.sleep(0.5)


@pytest.fixture
def client(encoder, peer):
    def connect():
        stream = peer(socket.socket(socket.AF_UNIX))
        stream.settimeout(PATIENCE_S)
        stream.connect(str(encoder.socket))
        return stream

    return connect


@pytest.fixture
def busy_disk(encoder, client):
    """Starts the node. Inside it a write of `bus` hangs, and at its end the shaft moves on."""
    disk = Disk(encoder)
    encoder.start()

    @contextmanager
    def hang(bus):
        first = client()
        with disk.hung():
            send(first, "preset", bus=bus, value="2", relative=True)
            let_it_arrive()
            yield
            let_it_arrive()
            # It is answered only once the writes are done.
            send(client(), "sim", count=COUNT + MOVE)
            settles(lambda: encoder.ask("status")["sensor"]["count"], COUNT + MOVE)
            let_it_arrive()
        assert answers(first, 1) == [{"result": None}]

    return hang


def assert_settled(node, bus, expected):
    """A move by nothing is answered when no write is left."""
    node.sim(count=COUNT + MOVE)
    assert position(node, bus) == expected


def preset_message(session, value):
    items = pack_items((0, b""), (0xB2, request(SET, POSITION_SENSOR, 1, 0x13, data=dint(value))))
    session.socket.sendall(encapsulate(SEND_RR_DATA, bytes(6) + items, session.handle))


@pytest.mark.parametrize("is_withdrawn", [False, True], ids=["kept", "withdrawn"])
@pytest.mark.parametrize("way", ["socket", "message", "process data"])
def test_ethernet_ip_and_the_socket(encoder, busy_disk, client, peer, way, is_withdrawn):
    session, stream = peer(Session(NODE)), client()
    io = session.open(Open(input=110, input_bytes=5, output=120, output_bytes=5))
    io.write(bytes(5))
    ask, withdraw = {
        "socket": (lambda: send(stream, "preset", bus="ethernet-ip", value="500"), stream.close),
        "message": (lambda: preset_message(session, 500), session.close),
        "process data": (lambda: io.write(struct.pack("<IB", 500, 1)), lambda: io.write(bytes(5))),
    }[way]
    with busy_disk("ethernet-ip"):
        ask()
        if is_withdrawn:
            let_it_arrive()
            withdraw()
    assert_settled(encoder, "ethernet-ip", (POSITION + 2 if is_withdrawn else 500) + MOVE // 2)


@pytest.mark.parametrize("is_withdrawn", [False, True], ids=["kept", "withdrawn"])
def test_the_page(encoder, busy_disk, peer, is_withdrawn):
    web = Client()
    set_password(encoder)
    web.log_in()
    browser = peer(web.connect())
    with busy_disk("ethernet-ip"):
        headers = web.headers | {"Content-Type": "application/json"}
        browser.request("POST", "/page/ethernet-ip/preset", json.dumps({"value": 500}), headers)
        if is_withdrawn:
            let_it_arrive()
            browser.close()
    assert_settled(encoder, "ethernet-ip", (POSITION + 2 if is_withdrawn else 500) + MOVE // 2)
    assert web.post("/page/ethernet-ip/preset", {"value": 7})[0] == 200


def test_a_preset_whose_connection_has_closed_is_dropped(encoder, busy_disk, peer):
    session = peer(Session(NODE))
    io = session.open(Open(input=110, input_bytes=5, output=120, output_bytes=5))
    io.write(bytes(5))
    with busy_disk("ethernet-ip"):
        io.write(struct.pack("<IB", 500, 1))
        let_it_arrive()
        session.forward_close(io)
    assert_settled(encoder, "ethernet-ip", POSITION + 2 + MOVE // 2)


@pytest.mark.parametrize("is_withdrawn", [False, True], ids=["kept", "withdrawn"])
def test_profinet(encoder, take_telegram_87, busy_disk, is_withdrawn):
    controller = take_telegram_87()
    with busy_disk("profinet"):
        controller.output(">I", TRIGGER | 500)
        if is_withdrawn:
            let_it_arrive()
            controller.output(">I", 500)
    expected = (COUNT + 2 if is_withdrawn else 500) + MOVE
    assert_settled(encoder, "profinet", expected)
    settles(lambda: controller.words(">I"), (expected,))


def test_canopen(encoder, busy_disk, peer):
    master = peer(connect_master(encoder))
    before = position(encoder, "canopen")
    with ThreadPoolExecutor() as pool, busy_disk("canopen"):
        answer = pool.submit(master.exchange, bytes.fromhex("23 0360 00") + dint(500))
    assert answer.result()[0] == 0x60
    encoder.sim(count=COUNT)
    assert position(encoder, "canopen") == 500 != before


def test_a_preset_that_has_lain_unread_behind_another_request_is_refused(encoder, busy_disk, client, peer):
    session, stream = peer(Session(NODE)), client()
    with busy_disk("ethernet-ip"):
        preset_message(session, 100)
        let_it_arrive()
        send(stream, "preset", bus="ethernet-ip", value="0", relative=True)
        let_it_arrive()
        preset_message(session, 200)
        send(stream, "preset", bus="ethernet-ip", value="300")
    statuses = [session.receive()[2][-2] for _ in range(2)]
    assert statuses[0] == 0 != statuses[1]
    done, refused = answers(stream, 2)
    assert "error" not in done and LATE in refused["error"]["message"]
    assert_settled(encoder, "ethernet-ip", 100 + MOVE // 2)
    # The same clients are served again at once.
    preset_message(session, 200)
    assert session.receive()[2][-2] == 0
    send(stream, "preset", bus="ethernet-ip", value="1", relative=True)
    assert "error" not in answers(stream, 1)[0]
    assert position(encoder, "ethernet-ip") == 201


@contextmanager
def stalled(node):
    node.process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(0.2)
        yield
        time.sleep(1.5)
    finally:
        node.process.send_signal(signal.SIGCONT)


def test_a_preset_to_a_stalled_node_on_a_turning_shaft_is_refused(encoder, client):
    encoder.start(sensor={"rpm": 60.0})
    stream = client()
    with stalled(encoder):
        send(stream, "preset", bus="profinet", value="500")
    assert LATE in answers(stream, 1)[0]["error"]["message"]
    assert encoder.status()["channels"]["profinet"]["offset"] == 0


def test_an_edge_from_a_controller_that_has_timed_out_during_a_stall_is_dropped(encoder, peer, tmp_path):
    gsdml = describe(encoder, tmp_path)
    encoder.start()
    controller, session = peer(Controller()), peer(Session(NODE))
    # Both time out after about a second.
    controller.connect(gsdml.telegram(87), watchdog=120)
    controller.output(">I", 0)
    owner = Open(input=110, input_bytes=5, output=120, output_bytes=5, output_rpi_us=250_000, multiplier=0)
    io = session.open(owner)
    io.write(bytes(5))
    let_it_arrive()
    io.write(bytes(5))
    with stalled(encoder):
        io.write(struct.pack("<IB", 500, 1))
        controller.output(">I", TRIGGER | 500)
        controller.cyclic.stop()
    settles(lambda: (exchanging(encoder), encoder.channel()["connections"]), ([], []))
    assert [position(encoder, bus) for bus in ("profinet", "ethernet-ip")] == [COUNT, POSITION]
