import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from tests.support import require

_DATABASES = itertools.count(1)


@pytest.fixture(scope="session")
def postgres():
    """A real server of our own, on loopback. It refuses to run as root."""
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None
    )
    require(found, "postgresql")
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def control(*arguments):
            command = [found, "--silent", "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder)

        control("initdb", "-o", "--no-sync --auth=trust --username=lab --encoding=UTF8")
        options = f"-h 127.0.0.1 -p {port} -k {folder} -c fsync=off"
        control("start", "--wait", "-l", f"{folder}/log", "-o", options)
        try:
            yield f"postgresql://lab@127.0.0.1:{port}"
        finally:
            control("stop", "--mode=immediate")


@pytest.fixture
def queue(postgres, monkeypatch):
    """An empty database, which the commands find through the environment."""
    name = f"queue_{next(_DATABASES)}"
    with psycopg.connect(f"{postgres}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    monkeypatch.setenv("WLANBENCH_QUEUE", f"{postgres}/{name}")
