"""What a person at a terminal meets: status, watch, completions and the man page."""

import os
import pty
import re
import signal
import subprocess

import pyte
from bench import COUNT, POSITION
from support.cip import Open
from support.network import SCANNER
from support.waiting import PATIENCE_S, wait_for

COMMANDS = ["run", "check", "describe", "status", "watch", "get", "set", "preset", "export", "import", "sim"]
ALARM = "ALARM: the position is held, not measured: the sensor reports an error"


def test_status_says_what_is_wrong_in_words(node):
    assert "ALARM" not in node.cli("status")
    node.sim(fault="position")
    held = node.attempt("get", "position")
    assert (held.returncode, held.stdout) == (1, "") and "held" in held.stderr
    assert "alarms = position" in node.cli("get")
    shown = node.cli("status")
    assert f"\nethernet-ip\n  {ALARM}\n" in shown
    assert re.search(r"sample lateness: .*worst \d+ µs", shown) and not set("{}[]_") & set(shown)


def test_the_log_has_priorities_only_for_the_journal_and_a_flood_is_cut_short(node):
    assert node.log().startswith("[INFO ] ")
    node.stop()
    stream, before = (node.folder / "log").stat(), len(node.log())
    node.environment["JOURNAL_STREAM"] = f"{stream.st_dev}:{stream.st_ino}"
    node.start()
    for _ in range(130):
        node.ask("sim", fault="position"), node.ask("sim", fault="none")
    node.stop()
    lines = node.log()[before:].splitlines()
    assert all(re.match(r"<[346]>", line) for line in lines) and lines[-1] == "<6>stopped"
    assert 100 <= sum(line.startswith("<3>ethernet_ip: position alarm") for line in lines) < 130


def test_watch_redraws_in_place_and_ends_with_the_node(node, session):
    ours, theirs = pty.openpty()
    screen = pyte.Screen(80, 24)
    terminal = pyte.ByteStream(screen)
    command = [node.program, "watch", "--socket", node.socket]
    with subprocess.Popen(command, stdout=theirs, stderr=subprocess.PIPE, text=True) as watch:

        def shows(*lines):
            def is_shown():
                terminal.feed(os.read(ours, 65536))
                return [" ".join(line.split()) for line in screen.display if line.strip()] == list(lines)

            wait_for(is_shown, f"the screen to be {lines}")

        try:
            head, sensor = "bus position speed", f"sensor {COUNT}"
            shows(head, f"ethernet-ip {POSITION} 0", sensor)
            node.sim(fault="position")
            shows(head, f"ethernet-ip {POSITION} 0", ALARM, sensor)
            node.sim(fault="none", count=20)
            session.open(Open())
            shows(head, "ethernet-ip 10 0", f"serving the scanner at {SCANNER}", "sensor 20")
            node.process.send_signal(signal.SIGSTOP)
            try:
                shows("the node does not answer")
            finally:
                node.process.send_signal(signal.SIGCONT)
            node.stop()
            assert watch.wait(PATIENCE_S) == 1 and "node" in watch.stderr.read()
        finally:
            watch.kill()
            os.close(ours), os.close(theirs)


def test_bash_completes_commands_and_buses(program):
    def completed(*words):
        script = f"""
            source <({program} completions bash)
            COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
            $(complete -p "$1" | grep -o "_encoder[^ ]*") "$1" "${{@: -1}}" "${{@: -2:1}}"
            echo "${{COMPREPLY[@]}}"
        """
        return subprocess.check_output(
            ["bash", "-c", script, "bash", "encoder-node", *words], text=True
        ).split()

    assert set(COMMANDS) <= set(completed(""))
    assert (
        completed("get", "--bus", "")
        == completed("set-k0", "--bus", "")
        == ["ethernet-ip", "profinet", "canopen"]
    )


def test_the_man_page_renders_with_every_command_and_its_options(program):
    page = subprocess.check_output([program, "man"])
    done = subprocess.run(["mandoc", "-Werror", "-Tutf8"], input=page, capture_output=True)
    text = re.sub(".\b", "", done.stdout.decode())
    assert (done.returncode, done.stderr) == (0, b"")
    assert set(COMMANDS) <= set(re.findall(r"^   (\S+)$", text, re.MULTILINE)) and "--relative" in text
