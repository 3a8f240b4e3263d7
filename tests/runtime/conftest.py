"""One dask cluster on loopback, which all tests of a file share."""

import socket
import subprocess
import sys

import psutil
import pytest

from tests.support import alive, wait_until


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """A scheduler and its workers, each a process of its own in a folder of its own."""

    def __init__(self, folders):
        self._folders, self._processes, port = folders, [], free_port()
        self.address, self.client = f"tcp://127.0.0.1:{port}", None
        self._start("scheduler", "--port", str(port))

    def _start(self, *role):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command, folder = (
            [sys.executable, "-m", "dask", *role, *local],
            self._folders.mktemp("node"),
        )
        self._processes.append(psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    @property
    def workers(self):
        return alive(self._processes[1:])

    def fill_up(self, count):
        """Start workers until there are at least `count`, and wait until they have joined."""
        for _ in range(count - len(self.workers)):
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny")
        wait_until(lambda: len(self.client.nthreads()) == len(self.workers) >= count)

    def close(self):
        for process in alive(self._processes):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def _shared_cluster(tmp_path_factory):
    from distributed import Client

    cluster = Cluster(tmp_path_factory)
    try:
        with Client(cluster.address, timeout=90, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        cluster.close()


@pytest.fixture
def cluster(_shared_cluster):
    """The shared cluster, with at least one worker, also after a test that killed them."""
    _shared_cluster.fill_up(1)
    return _shared_cluster
