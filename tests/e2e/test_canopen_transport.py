"""slcan over TCP, the [canopen] section, and CANopen beside another bus."""

import random
import re
import socket
import sys
from contextlib import ExitStack, closing

import pytest
from bench import POSITION, ROOT
from support.canopen.fixtures import SLCAN, canopen_status, connect_master
from support.canopen.master import SDO_REPLY, START, SYNC, TPDO2, dword
from support.network import NODE
from support.waiting import PATIENCE_S, settles

pytest_plugins = ["support.canopen.fixtures"]

OK, REFUSED = b"\r", b"\a"
BOOT_UP = b"t705100\r"
READ_DEVICE_TYPE, DEVICE_TYPE = b"t60584000100000000000\r", b"t58584300100096010200\r"


@pytest.fixture
def terminal(device):
    with ExitStack() as stack:
        yield lambda: stack.enter_context(socket.create_connection(SLCAN, PATIENCE_S))


def expect(client, wanted):
    received = b""
    while len(received) < len(wanted) and (more := client.recv(len(wanted) - len(received))):
        received += more
    assert received == wanted


def test_a_bad_line_is_refused_and_the_next_is_understood(terminal):
    client = terminal()
    client.sendall(b"S5\rO\r")
    expect(client, OK + OK + BOOT_UP)
    bad = [
        b"?",
        b"t",
        b"t8000",
        b"t6059",
        b"t605240",
        b"t6051400",
        b"t+050",
        b"r60510",
        b"\xff\0",
        b"t" * 9999,
    ]
    for line in bad:
        client.sendall(line + b"\r")
        expect(client, REFUSED)
    # These are frames, but nothing that the node answers: too short, and with a 29-bit identifier.
    client.sendall(b"t605440001000\rT0000060584000100000000000\r")
    for byte in READ_DEVICE_TYPE:
        client.sendall(bytes([byte]))
    expect(client, DEVICE_TYPE)


def test_random_frames_leave_the_node_answering(master, terminal):
    dice, client = random.Random(1), terminal()
    for _ in range(3000):
        can_id = dice.choice([0x000, 0x080, 0x185, 0x285, 0x605, 0x605, 0x705, dice.randrange(0x7E5)])
        data = dice.randbytes(dice.choice([8, 8, dice.randrange(9)]))
        client.sendall(f"t{can_id:03X}{len(data)}{data.hex()}\r".encode())
    client.sendall(b"t00028105\r")
    master.expect_boot_up()
    assert master.get(0x6004) == POSITION


def test_clients_are_stations_on_one_bus(master, terminal):
    listener, closed = terminal(), terminal()
    listener.sendall(b"L\rt0000\r")
    expect(listener, OK + REFUSED)
    closed.sendall(b"O\rC\r")
    expect(closed, OK + OK)
    master.get(0x1000)
    expect(listener, READ_DEVICE_TYPE + DEVICE_TYPE)
    closed.sendall(b"V\rt1232ABCD\r")
    assert closed.recv(1) == b"V"
    assert master.next(0x123) == b"\xab\xcd"


def test_the_seventeenth_client_is_turned_away_until_one_leaves(device, terminal):
    clients = [terminal() for _ in range(16)]
    for client in clients:
        client.sendall(b"O\r")
        expect(client, OK)
    assert terminal().recv(1) == b""
    clients[0].close()
    settles(lambda: canopen_status(device)["clients"], 15)
    late = terminal()
    late.sendall(READ_DEVICE_TYPE)
    expect(late, DEVICE_TYPE)


def test_a_client_that_never_reads_holds_nobody_up(device, terminal, join):
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(SLCAN)
        deaf.sendall(b"O\r")
        talker = terminal()
        talker.sendall(READ_DEVICE_TYPE)
        while DEVICE_TYPE not in talker.recv(4096):
            pass
        # More than the kernel's buffers take.
        talker.sendall(b"t12380011223344556677\r" * 300_000 + READ_DEVICE_TYPE)
        expect(talker, DEVICE_TYPE)
        master = join()
        master.command(START)
        assert master.sync() == dword(POSITION)


def test_a_web_page_cannot_post_frames(master, terminal):
    browser = terminal()
    browser.sendall(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\nt0800\r")
    assert browser.recv(16) in (REFUSED, b"")
    assert (master.drain(SYNC), master.take(TPDO2 + 5), len(master.take(SDO_REPLY + 5))) == ([], [], 1)


def test_a_wrong_key_is_named(stopped_device):
    good = dict(stopped_device.sections["canopen"])
    for key, value in [
        ("bus", ""),
        ("bus", "a-name-that-is-too-long"),
        ("bus", "slcan-tcp://127.0.0.1"),
        ("bus", "slcan-tcp://127.0.0.1:0"),
        ("bus", "socket://127.0.0.1:29535"),
        ("node_id", 0),
        ("node_id", 128),
        ("node_id", "five"),
        ("bit_rate", 250),
        ("vendor_id", 2**32),
        ("sdo_timeout_ms", 0),
        ("display", 1),
        ("nodeid", 5),
    ]:
        done = stopped_device.command("check", "--config", stopped_device.configure(canopen={key: value}))
        assert done.returncode == 2 and f"canopen.{key}" in done.stderr, (value, done.stderr)
        stopped_device.sections["canopen"] = dict(good)
    done = stopped_device.command(
        "check", "--config", stopped_device.configure(panel={"dip": ["gpiochip0:1"]})
    )
    assert done.returncode == 2 and "ten lines" in done.stderr


def test_a_bus_that_cannot_be_opened_is_named_with_the_remedy(stopped_device):
    with socket.create_server(SLCAN):
        status, message = stopped_device.fail_to_start()
    assert status == 1 and "set canopen.bus to a free address" in message, message
    status, message = stopped_device.fail_to_start(canopen={"bus": "can9"})
    assert status == 1 and "there is no CAN interface can9" in message, message


def test_the_snippet_in_the_docs_reads_the_default_node(stopped_device, monkeypatch):
    node = stopped_device
    node.socket = node.folder / "encoder-node/control.sock"
    node.spawn()
    node.wait_until_ready()
    node.sim(rpm=0, count=2 * POSITION)
    monkeypatch.chdir(node.folder)
    (node.folder / "encoder.eds").write_text(node.command("describe", "--bus", "canopen").stdout)
    snippet = re.search(r"```python\n(.*?)```", (ROOT / "docs/tutorials/canopen.md").read_text(), re.DOTALL)
    assert snippet, "docs/tutorials/canopen.md has no Python block"
    # Its 0.3 s for an answer are too few on a busy machine.
    patient = f"import canopen; canopen.sdo.SdoClient.RESPONSE_TIMEOUT = {PATIENCE_S}\n"
    assert node.host.run(sys.executable, "-c", patient + snippet[1]) == f"{POSITION}\n" * 100


def test_canopen_and_ethernet_ip_each_have_their_own_channel(stopped_node, plc):
    stopped_node.start(canopen={"bus": f"slcan-tcp://{NODE}:29535"})
    with closing(connect_master(stopped_node)) as master:
        master.set_all({0x6001: 8192, 0x6003: 1000})
        assert plc.position() == POSITION
        plc.set(0x13, "i", 77)
        stopped_node.sim(count=2 * POSITION + 21)
        assert (master.get(0x6004), plc.position()) == (1020, 87)
        master.reset()
        assert (stopped_node.cli("get", "position", "--bus=canopen"), plc.position()) == ("1020", 87)
