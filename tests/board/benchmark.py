"""Runs the aarch64 build of encoder-bench in the guest. Other arguments than these are passed on to it.

Its instruction counts are those of a real board. Its times mean nothing, because the guest is emulated.
"""

import argparse
import shlex
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from rig import network, paths
from rig.guest import Guest

RESULTS = "/tmp/results"
TIMEOUT_S = 3600


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder on the host for its files")
    parser.add_argument("--cycle-us", default="4000", help="under valgrind the guest cannot keep 1000")
    options, arguments = parser.parse_known_args()
    if not (paths.BENCH.exists() and paths.VALGRIND.exists()):
        parser.error("run tests/board/prepare.sh --benchmark first")

    network.add_tap()
    # By the host's clock the guest is too slow to keep a cycle under valgrind.
    with tempfile.TemporaryDirectory() as folder, closing(Guest(Path(folder), own_clock=True)) as guest:
        guest.run(f"modprobe -a can-raw vcan veth && mkdir {RESULTS}")
        guest.unpack(paths.VALGRIND)
        guest.install(paths.prepared(paths.NODE))
        command = [guest.install(paths.BENCH), "--out", RESULTS, "--cycle-us", options.cycle_us, *arguments]
        result = guest.run(shlex.join(command), check=False, timeout_s=TIMEOUT_S)
        if options.out:
            guest.fetch(RESULTS, options.out)
    print(result.stderr, end="", file=sys.stderr)
    print(f"{result.stdout}This ran in an emulated guest, where times mean nothing.")
    return result.status


if __name__ == "__main__":
    sys.exit(main())
