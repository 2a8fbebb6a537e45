"""The names that release 0.1.0 gave to its users are all still there. Further names are allowed.

The lists in `released` are taken from that release's sources. Add a later release's names to them, and never
change or remove a line. The Rust API is pinned by `tests/released_api.rs` in the client's and the daemon's
crates, and the state files by `test_stored_formats.py`.
"""

import json
import re
import socket
import subprocess
from collections.abc import Iterator
from contextlib import closing

import pytest
from bench import BUILT, ROOT
from chained import chained_adapters
from simulated import simulated_node
from support import dlr
from support.cip import Open
from support.network import NODE
from support.session import Session
from support.topology import Ring
from support.waiting import PATIENCE_S, wait_for
from support.web.client import Client

pytest_plugins = ["support.all_buses"]


def released(name: str) -> dict[str, list[str]]:
    """The lines of a list, by the `[group]` that they stand under. Those before any group are under ""."""
    groups: dict[str, list[str]] = {}
    group = ""
    for line in (ROOT / "tests/e2e/released" / f"{name}.txt").read_text().splitlines():
        if heading := re.fullmatch(r"\[([\w-]+)\]", line):
            group = heading[1]
        elif line and not line.startswith("#"):
            groups.setdefault(group, []).append(line)
    return groups


def variants(words: list[str]) -> Iterator[list[str]]:
    """The words with the first of each "a|b" or "key=a|b", and then with each further choice in turn."""
    first = [word.split("|")[0] for word in words]
    yield first
    for index, word in enumerate(words):
        key = word[: word.find("=") + 1]
        for choice in word.split("|")[1:]:
            yield [*first[:index], key + choice, *first[index + 1 :]]


def json_paths(value: object, path: str = "") -> Iterator[str]:
    yield path
    if isinstance(value, dict):
        for name, member in value.items():
            yield from json_paths(member, f"{path}.{name}" if path else name)
    elif isinstance(value, list):
        for element in value:
            yield from json_paths(element, f"{path}[]")


def assert_has_paths(result: object, group: str) -> None:
    missing = sorted(set(released("json")[group]) - set(json_paths(result)))
    assert not missing, f"{group} has lost {', '.join(missing)}"


def reply_to(node, request: dict) -> dict:
    with socket.socket(socket.AF_UNIX) as stream:
        stream.settimeout(PATIENCE_S)
        stream.connect(str(node.socket))
        stream.sendall(json.dumps({"version": 1, **request}).encode() + b"\n")
        return json.loads(stream.makefile("rb").readline())


@pytest.fixture
def transport():
    return "af-packet"


def test_the_c_header_keeps_its_constants_layout_and_functions(tmp_path):
    header = released("c-header")
    lines = ["#include <stddef.h>", "#include <encoder_client.h>"]
    lines += [f'_Static_assert({condition}, "{condition}");' for condition in header["constants"]]
    for offset, name, kind in map(str.split, header["encoder_sample"]):
        same_place = f"offsetof(encoder_sample, {name}) == {offset}"
        same_type = f"__builtin_types_compatible_p(__typeof__(((encoder_sample *)0)->{name}), {kind})"
        lines.append(f'_Static_assert({same_place} && {same_type}, "encoder_sample.{name}");')
    # The table needs each function from the header and from the library. Declaring it again checks its type.
    names = [re.search(r"(\w+)\(", function)[1] for function in header["functions"]]
    lines += [f"void *functions[] = {{{', '.join(names)}}};", *header["functions"], "int main(void) {}"]

    source = tmp_path / "released.c"
    source.write_text("\n".join(lines) + "\n")
    library = [f"-I{ROOT}/node/client/c/include", f"-L{BUILT}", "-lencoder_client"]
    done = subprocess.run(["gcc", source, *library, "-o", tmp_path / "released"], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("line", released("commands")[""], ids=lambda line: line.split()[0])
def test_each_command_keeps_its_arguments(program, line):
    for arguments in variants(line.split()):
        # The parser stops at the first unknown word. With `--help` last, nothing is carried out.
        done = subprocess.run([program, *arguments, "--help"], capture_output=True, text=True)
        assert done.returncode == 0, f"{' '.join(arguments)}: {done.stderr}"


@pytest.mark.parametrize("group", released("keys"))
def test_each_configuration_key_is_accepted(program, tmp_path, group):
    (tmp_path / "node.toml").touch()
    if group == "general":
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "web.key"]
        command = ["openssl", "req", "-x509", *key, "-subj", "/CN=encoder", "-out", "web.crt"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    for keys in variants(released("keys")[group]):
        command = [program, "check", "--config=node.toml", *(f"--set={key}" for key in keys)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_the_socket_understands_each_request_and_keeps_its_results(encoder):
    def is_understood(request: dict) -> bool:
        error = reply_to(encoder, request).get("error", {})
        return not error.get("message", "").startswith("the request is not valid")

    encoder.start()
    assert not is_understood({"command": "colour"}) and not is_understood({"command": "sim", "colour": 1})
    for request in map(json.loads, released("requests")[""]):
        assert is_understood(request), f"{request}: {reply_to(encoder, request)}"

    assert_has_paths(encoder.ask("events"), "events")
    for command in ("get", "parameters", "export"):
        assert_has_paths(encoder.ask(command, bus="ethernet-ip"), command)
    assert_has_paths(reply_to(encoder, {"command": "get", "name": "colour"}), "error")


def test_the_status_of_all_buses_keeps_its_paths(encoder, peer, take_telegram_87):
    update = {"folder": str(encoder.folder / "update"), "restart": ["true"]}
    encoder.start(profinet={"irt": "software"}, update=update)
    take_telegram_87()
    peer(Session(NODE)).open(Open())
    assert_has_paths(encoder.status(), "status")
    assert_has_paths(json.loads(Client().get("/api/status")), "status")


def test_the_status_of_a_linear_sensor_keeps_its_paths(program, network, transport):
    with simulated_node(program, network, transport, ethernet_ip={}) as node:
        node.sections["sensor"] = {"kind": "simulated-linear", "magnets_um": [100_000, 400_000, 700_000]}
        node.start()
        node.ask("set", values={"magnets": 3})
        assert_has_paths(node.status(), "status-linear")


def test_the_status_of_a_ring_keeps_its_paths(program, transport):
    with closing(Ring(1)) as ring, chained_adapters(program, ring, transport) as (node,):
        with closing(dlr.Supervisor(ring)):
            node.start()
            wait_for(lambda: node.channel()["dlr"]["supervisor"], "channels.ethernet_ip.dlr.supervisor")
            assert_has_paths(node.status(), "status-two-ports")


def test_the_web_server_keeps_its_paths_and_metrics(encoder):
    web = released("web")
    encoder.start()
    missing = [path for path in web["paths"] if Client().request("GET", path)[0] != 200]

    text = Client().get("/metrics").decode()
    missing += [metric for metric in web["metrics"] if f"# TYPE {metric}\n" not in text]
    series = [
        {name, *labels.replace('"', "").split(",")}
        for name, labels in re.findall(r"^(\w+)\{(.*)\}", text, re.M)
    ]
    missing += [line for line in web["labels"] if not any(set(line.split()) <= one for one in series)]
    assert not missing, f"the web server has lost {', '.join(missing)}"
