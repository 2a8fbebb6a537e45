"""The node's logbook, through the socket and on the disk."""

import json

from support.node import Node, Section
from support.waiting import wait_for


def events(node: Node, kind: str | None = None) -> list[Section]:
    return [event for event in node.ask("events")["events"] if kind in (None, event["kind"])]


def stored_events(node: Node) -> list[Section]:
    file = node.state_dir / "logbook.state"
    return json.loads(file.read_text().split("\n", 2)[2])["events"] if file.exists() else []


def wait_until_stored(node: Node) -> None:
    newest = events(node)[-1]["number"]
    wait_for(lambda: newest in [event["number"] for event in stored_events(node)], "the logbook's write")
