"""Two network namespaces, and a link between them that delays every packet. It needs root.

The link is a pair of TUN devices and a relay, since not every kernel has netem.
"""

import fcntl
import os
import select
import struct
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

ADDRESSES = ("10.77.0.1", "10.77.0.2")
MTU = 65000
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000


def ip(*arguments: object) -> None:
    subprocess.run(["ip", *map(str, arguments)], check=True)


def add_host(name: str, address: str, cleanup: ExitStack) -> int:
    """Makes a namespace with one device, and returns the descriptor behind that."""
    ip("netns", "add", name)
    cleanup.callback(ip, "netns", "delete", name)
    device = os.open("/dev/net/tun", os.O_RDWR)
    cleanup.callback(os.close, device)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    ip("link", "set", name, "netns", name)
    ip("-n", name, "address", "add", f"{address}/24", "dev", name)
    ip("-n", name, "link", "set", name, "mtu", MTU, "up")
    ip("-n", name, "link", "set", "lo", "up")
    return device


def relay(devices: list[int], delay: float, done: threading.Event) -> None:
    with suppress(PermissionError):  # The ranks keep every core busy while they wait.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    in_flight: deque[tuple[float, int, bytes]] = deque()
    while not done.is_set():
        pause = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else 0.1
        for device in select.select(devices, [], [], pause)[0]:
            other = devices[1 - devices.index(device)]
            in_flight.append((time.monotonic() + delay, other, os.read(device, MTU)))
        while in_flight and in_flight[0][0] <= time.monotonic():
            os.write(*in_flight.popleft()[1:])


@contextmanager
def two_hosts(delay: float, folder: Path) -> Iterator[list[str]]:
    """Yields a launcher that starts one rank on each host, `delay` seconds apart each way."""
    names = [f"skipm{os.getpid()}{side}" for side in "ab"]
    agent = folder / "agent"  # It stands in for ssh.
    agent.write_text(
        "#!/bin/sh\nshift\n"
        f'exec ip netns exec {names[1]} unshare --uts sh -c "hostname {names[1]}; $*"\n'
    )
    agent.chmod(0o755)
    settings = {
        "plm_rsh_agent": str(agent),
        "btl": "self,tcp",
        "btl_tcp_if_include": "10.77.0.0/24",
        "oob_tcp_if_include": "10.77.0.0/24",
    }
    launcher = ["ip", "netns", "exec", names[0], "mpirun", "--bind-to", "none"]
    launcher += [word for setting in settings.items() for word in ("--mca", *setting)]

    with ExitStack() as cleanup:
        devices = [add_host(*host, cleanup) for host in zip(names, ADDRESSES, strict=True)]
        done = threading.Event()
        thread = threading.Thread(target=relay, args=(devices, delay, done))
        thread.start()
        cleanup.callback(thread.join)
        cleanup.callback(done.set)
        yield [*launcher, "--host", ",".join(ADDRESSES), "-n", "2"]
