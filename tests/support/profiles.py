"""Each set of parameters that a channel can have, and a node that runs it."""

from support.node import Node

ROD = {"kind": "simulated-linear", "length_mm": 1000, "magnets_um": [250_000], "stale_after_ms": 10_000}
# By name, the bus that has the profile.
ROTARY = {
    "tr-rotary": "ethernet-ip",
    "baumer-rotary": "ethernet-ip",
    "profinet": "profinet",
    "canopen-rotary": "canopen",
}
LINEAR = {"tr-linear": "ethernet-ip", "canopen-linear": "canopen"}
PROFILES = ROTARY | LINEAR


def start(node: Node, profile: str, **sensor: object) -> Node:
    """Starts a node that has every bus configured with only this one, so that no request has to name it."""
    own = PROFILES[profile].replace("-", "_")
    for section in {"ethernet_ip", "profinet", "canopen", "web"} - {own}:
        del node.sections[section]
    if own == "ethernet_ip":
        node.sections[own] = {"object_map": profile}
    if profile in LINEAR:
        node.sections["sensor"] = ROD
    node.start(sensor=sensor)
    return node
