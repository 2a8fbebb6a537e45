"""Network namespaces and veth pairs. The calling process is the scanner's host."""

import functools
import json
import os
import subprocess

# From the ranges that are reserved for documentation.
NODE = "192.0.2.2"
SCANNER = "192.0.2.1"
REMOTE_SCANNER = "198.51.100.1"
NODE_PORT = "node0"
SCANNER_PORT = "scanner0"


@functools.cache
def dissected_ports() -> str:
    """The ports that Wireshark gives to a protocol, among those that the kernel may choose for a client."""
    table = subprocess.run(["tshark", "-G", "decodes"], capture_output=True, text=True, check=True).stdout
    rows = (line.split("\t") for line in table.splitlines())
    ports = {int(port) for kind, port, *_ in rows if kind in ("udp.port", "tcp.port")}
    return ",".join(str(port) for port in sorted(ports) if port >= 32768)


class Host:
    """The namespace of this process."""

    def __init__(self) -> None:
        self.prefix: list[str] = []

    def run(self, *command: str) -> str:
        done = subprocess.run([*self.prefix, *command], capture_output=True, text=True)
        assert done.returncode == 0, f"{' '.join(command)}: {done.stderr}"
        return done.stdout

    def ip(self, arguments: str) -> str:
        return self.run("ip", *arguments.split())

    def bring_up(self, port: str, address: str) -> None:
        # veth leaves checksums unfinished, which only the kernel's own stack puts up with.
        self.run("ethtool", "-K", port, "tx", "off")
        self.ip(f"address add {address}/24 broadcast + dev {port}")
        self.ip(f"link set {port} up")

    def reserve_dissected_ports(self) -> None:
        """Otherwise tshark would now and then take our frames for malformed ones of another protocol."""
        self.run("sh", "-c", f"echo {dissected_ports()} > /proc/sys/net/ipv4/ip_local_reserved_ports")

    def udp_counters(self) -> dict[str, int]:
        names, values = (
            line.split()[1:] for line in self.run("grep", "^Udp:", "/proc/net/snmp").splitlines()
        )
        return dict(zip(names, map(int, values), strict=True))


class Namespace(Host):
    """A new network and mount namespace. It has no name, so it cannot outlive this process."""

    def __init__(self) -> None:
        command = ["unshare", "--net", "--mount", "sh", "-c", "echo; exec cat"]
        self._holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout and self._holder.stdout.readline(), "cannot make a namespace"
        self.pid = self._holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", "--net", "--mount"]
        self.ip("link set lo up")
        self.reserve_dissected_ports()

    def close(self) -> None:
        self._holder.communicate()


def is_isolated() -> bool:
    """Whether this process has a network namespace of its own, with nothing in it."""
    try:
        if os.path.samefile("/proc/self/ns/net", "/proc/1/ns/net"):
            return False
    except PermissionError:
        pass  # A container may hide process 1. The links still tell.
    return {link.get("ifname", "lo") for link in json.loads(Host().ip("-json link show up"))} <= {"lo"}


class Network:
    """This process and a namespace for the node: on one link, or with a router between them."""

    def __init__(self, routed: bool = False) -> None:
        assert is_isolated(), "this would change the machine's own network"
        self.scanner, self.node = Host(), Namespace()
        self._router = Namespace() if routed else None
        if self._router:
            self._route_through(self._router)
        else:
            self.plug_in()

    def plug_in(self) -> None:
        self.scanner.ip(f"link add {SCANNER_PORT} type veth peer name {NODE_PORT} netns {self.node.pid}")
        self.scanner.bring_up(SCANNER_PORT, SCANNER)
        self.node.bring_up(NODE_PORT, NODE)
        self.scanner.ip(f"route add 255.255.255.255 dev {SCANNER_PORT}")

    def _route_through(self, router: Namespace) -> None:
        self.scanner.ip(f"link add {SCANNER_PORT} type veth peer name outer netns {router.pid}")
        router.ip(f"link add inner type veth peer name {NODE_PORT} netns {self.node.pid}")
        router.bring_up("outer", "198.51.100.254")
        router.bring_up("inner", "192.0.2.254")
        router.run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")
        self.scanner.bring_up(SCANNER_PORT, REMOTE_SCANNER)
        self.node.bring_up(NODE_PORT, NODE)
        self.scanner.ip("route add 192.0.2.0/24 via 198.51.100.254")
        self.node.ip("route add default via 192.0.2.254")

    def has_xdp_program(self) -> bool:
        return "xdp" in json.loads(self.node.ip(f"-json link show {NODE_PORT}"))[0]

    def close(self) -> None:
        self.scanner.ip(f"link delete {SCANNER_PORT}")
        for namespace in filter(None, (self.node, self._router)):
            namespace.close()
