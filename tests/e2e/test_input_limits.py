"""Files and streams that are too large, or endless, get a short refusal that names the limit."""

import json
import os
import subprocess

import pytest

FILE_LIMIT = 1024 * 1024
COMMANDS = [["run"], ["check"], ["doctor"], ["describe", "--bus", "ethernet-ip"]]


def attempt(node, *arguments, **options):
    """With so little memory and processor time that a program which reads on and on is ended."""
    limits = ["prlimit", f"--data={512 << 20}", "--cpu=20"]
    command = [*node.host.prefix, *limits, node.program, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=node.environment, **options)


def refusal(node, *arguments, status=2, **options):
    done = attempt(node, *arguments, **options)
    message = done.stderr.splitlines()[-1] if done.stderr else ""
    assert (done.returncode, len(done.stdout + message) < 700) == (status, True), done.stderr[:1000]
    return message


def written(node, text, name="given"):
    (node.folder / name).write_text(text)
    return node.folder / name


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_configuration_that_is_too_large_or_endless(stopped_node, command):
    node = stopped_node
    for file in ("/dev/zero", written(node, "x" * 5_000_000)):
        assert "limit of 1024 KiB" in refusal(node, *command, "--config", file)
    os.mkfifo(pipe := node.folder / "pipe")
    with subprocess.Popen(["sh", "-c", 'exec yes "# more" > "$0"', pipe]) as writer:
        try:
            assert "limit of 1024 KiB" in refusal(node, *command, "--config", pipe)
        finally:
            writer.kill()


LONG = "x" * 500_000
WRONG = {
    "many keys": ("".join(f"k{n} = 1\n" for n in range(60_000)), "limit of 1000 keys"),
    "many sections": ("".join(f"[s{n}]\n" for n in range(60_000)), "limit of 1000 keys"),
    "keys in a long section": (
        f"[{LONG}]\n" + "".join(f"k{n}=1\n" for n in range(40_000)),
        ":1: unknown key",
    ),
    "long key": (f"\n{LONG} = 1", ":2: unknown key"),
    "long line": (f"\n\n{LONG}", ":3: "),
    "long line of control characters": ("#" + "\1" * 500_000, ":1: "),
    "long value": (f"[sensor]\nkind = '{LONG}'", ":2: sensor.kind must be"),
    "long path": (f"[node]\nstate_dir = '{LONG}'", "4095 bytes"),
    "many mistakes": ("= =\n" * 200_000, ":1: "),
    "deep list": ("a = " + "[" * 500_000, ":1: "),
    "deep key": ("a." * 400_000 + "a = 1", ":1: "),
    "long list": ("[ethernet]\nports = [" + "'a'," * 200_000 + "]", ":2: ethernet.ports must"),
}


@pytest.mark.parametrize("kind", WRONG)
def test_a_wrong_configuration_within_the_limit_is_not_echoed(stopped_node, kind):
    text, words = WRONG[kind]
    assert words in refusal(stopped_node, "check", "--config", written(stopped_node, text))


def test_a_configuration_may_fill_the_limit_and_come_through_a_pipe(stopped_node):
    node = stopped_node
    text = node.configure().read_text().rjust(FILE_LIMIT, "\n")
    assert attempt(node, "check", "--config", written(node, text)).returncode == 0
    assert attempt(node, "check", "--config", "/dev/stdin", input=text).returncode == 0
    assert "limit of 1024 KiB" in refusal(node, "check", "--config", written(node, text + "\n"))


def test_import(node):
    def refused(file):
        return refusal(node, "import", file, "--socket", node.socket)

    exported = node.cli("export")
    document, long = json.loads(exported), "x" * 10_000
    assert "limit of 1024 KiB" in refused("/dev/zero")
    assert "limit of 1024 KiB" in refused(written(node, exported.ljust(FILE_LIMIT + 1)))
    for change, words in [
        ({"profile": LONG}, "16384 bytes"),
        ({"profile": long}, "this node has tr-rotary"),
        ({"bus": long}, "encoder-node export"),
        ({"parameters": {long: 1}}, "lists them"),
        ({"parameters": {"direction": long}}, "it takes one of"),
    ]:
        assert words in refused(written(node, json.dumps(document | change)))
    document["parameters"]["direction"] = "counter-clockwise"
    node.cli("import", written(node, json.dumps(document).ljust(FILE_LIMIT)))
    assert node.cli("get", "direction") == "counter-clockwise"


def test_a_password(node):
    command = ["password", "--socket", node.socket]
    with open("/dev/zero") as endless:
        assert "4096 bytes" in refusal(node, *command, stdin=endless)
    assert "4096 bytes" in refusal(node, *command, input="x" * 4097 + "\n")
    assert not (node.state_dir / "web.state").exists()
    assert attempt(node, *command, input="x" * 4096 + "\r\n").returncode == 0
    assert (node.state_dir / "web.state").exists()


@pytest.mark.parametrize("key", ["certificate", "key"])
def test_an_endless_certificate_or_key(stopped_node, key):
    node = stopped_node
    files = dict.fromkeys(("certificate", "key"), str(written(node, ""))) | {key: "/dev/zero"}
    message = refusal(node, "run", "--config", node.configure(web=files), status=1)
    assert f"web.{key}" in message and "limit of 1024 KiB" in message
