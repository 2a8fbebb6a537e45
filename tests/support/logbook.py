"""The node's logbook, through the socket and on the disk."""

import json
from pathlib import Path

from support.node import Node, Section
from support.waiting import wait_for


def events(node: Node, kind: str | None = None) -> list[Section]:
    return [event for event in node.ask("events")["events"] if kind in (None, event["kind"])]


def stored_events(node: Node) -> list[Section]:
    # A running node may have a file system of its own there, in its mount namespace.
    root = f"/proc/{node.process.pid}/root" if node.process else ""
    file = Path(f"{root}{node.state_dir}/logbook.state")
    return json.loads(file.read_text().split("\n", 2)[2])["events"] if file.exists() else []


def wait_until_stored(node: Node) -> None:
    newest = events(node)[-1]["number"]
    wait_for(lambda: newest in [event["number"] for event in stored_events(node)], "the logbook's write")
