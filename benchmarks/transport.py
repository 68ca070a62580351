"""Our link beside PyVISA-py as it comes, on one server in another process."""

import multiprocessing
import socket
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from multiprocessing.connection import Connection
from typing import Any, cast

import numpy as np
import pyvisa

from instruments.clock import RealClock
from instruments.roles import Context, Operator
from instruments.visa.link import Link
from instruments.visa.spec import VisaSpec

POINTS = 100_001
LEVELS_DBM = np.random.default_rng(1).normal(-70, 5, POINTS).astype("<f4")
ROUNDS = 5


def serve(pipe: Connection) -> None:
    data = LEVELS_DBM.tobytes()
    answers = {b"TRAC?": b"#6%d%b\n" % (len(data), data), b"*OPC?": b"1\n"}
    with socket.create_server(("127.0.0.1", 0)) as listener:
        pipe.send(listener.getsockname()[1])
        while True:
            with listener.accept()[0] as connection, connection.makefile("rb") as lines:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for line in lines:
                    connection.sendall(answers.get(line.strip(), b""))


def times_s(action: Callable[[], Any], expected: Any, repeats: int) -> list[float]:
    taken_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        result = action()
        taken_s.append(time.perf_counter() - start_s)
        if not np.array_equal(result, expected):
            raise SystemExit("a reply came back wrong")
    return taken_s


def time_client(client: Any, fetch: Callable[[], Any]) -> tuple[list[float], list[float]]:
    def write_then_query() -> Any:
        client.write("FREQ:CENT 5260000000")
        return client.query("*OPC?")

    return times_s(fetch, LEVELS_DBM, 20), times_s(write_then_query, "1", 20)


def time_pyvisa(address: str) -> tuple[list[float], list[float]]:
    # Without a read termination, no query on a socket ever returns.
    resource: Any = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n")
    with closing(resource):
        return time_client(
            resource, lambda: resource.query_binary_values("TRAC?", container=np.array)
        )


def time_link(address: str) -> tuple[list[float], list[float]]:
    log: list[str] = []

    def keep(role: str, line: str) -> None:
        log.append(line)

    context = Context(RealClock(), cast(Operator, None), keep, keep)
    with closing(Link("analyser", VisaSpec(visa=address), context)) as link:
        return time_client(
            link, lambda: np.frombuffer(link.query_block("TRAC?"), "<f4").astype(float)
        )


def main() -> None:
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.Process(target=serve, args=(theirs,), daemon=True)
    server.start()
    try:
        address = f"TCPIP0::127.0.0.1::{ours.recv()}::SOCKET"
        rounds = [(time_pyvisa(address), time_link(address)) for _ in range(ROUNDS)]
    finally:
        server.terminate()
    tasks = ((f"Fetch a {POINTS:,}-point trace", 5), ("Write, then query", 50))
    for task, (name, target) in enumerate(tasks):
        peer_s, own_s = (
            statistics.median(each for both in rounds for each in both[side][task])
            for side in (0, 1)
        )
        print(
            f"{name}: PyVISA-py {peer_s * 1e3:.2f} ms, wlanbench {own_s * 1e3:.3f} ms (medians), "
            f"{peer_s / own_s:.0f} times as fast (target {target})"
        )


if __name__ == "__main__":
    main()
