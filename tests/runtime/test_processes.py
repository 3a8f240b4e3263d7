"""Real processes: Ctrl-C, kill -9, and a dask cluster on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys

import psutil
import pytest
import xarray as xr

import rald_analysis as rald
from tests.support import ROOT, alive, run, start, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

GRID = ["starter", "--model", "Estate", "--dead-time", "10:29.5:0.5", "--workers", "2"]
CELLS = 40


def busy(process, seconds):
    family = [process, *process.children(recursive=True)]
    return max(sum(each.cpu_times()[:2]) for each in alive(family)) > seconds


def stop(process, how):
    """Returns stderr, once the command and all its children are gone."""
    family = process.children(recursive=True)
    os.killpg(process.pid, how) if how == signal.SIGINT else process.send_signal(how)
    process.resume()
    _, errors = process.communicate(timeout=60)  # Far less than the solves would take.
    wait_until(lambda: not alive(family), 30)
    return errors


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "--formulation", "paper"],
        ["crossfeasibility", "--formulation", "paper", "--workers", "2"],
    ],
)
def test_ctrl_c_stops_scip_and_leaves_no_process(command):
    process = start(*command)
    wait_until(lambda: busy(process, 2.5))
    errors = stop(process, signal.SIGINT)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "Raise" not in errors


def some_cells_saved(out):
    journal = out.with_name(f"{out.name}.partial-wal")
    return journal.exists() and journal.stat().st_size > 50_000


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(how, tmp_path, starter):
    out = tmp_path / "s.nc"
    process = start("sweep", *GRID, "--out", out)
    wait_until(lambda: some_cells_saved(out))
    process.suspend()  # Or a quick sweep could end while its sockets are listed.
    family = [process, *process.children(recursive=True)]
    listening = [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}
    errors = stop(process, how)
    assert "Traceback" not in errors
    assert how == signal.SIGKILL or "semaphore" not in errors
    resumed = run("sweep", *GRID, "--out", out)
    assert resumed.returncode == 0
    reused = int(re.search(rf"Reusing (\d+) of {CELLS}", resumed.stderr)[1])
    assert 0 < reused < CELLS
    assert f"({CELLS - reused} to do)" in resumed.stderr
    grid = xr.load_dataset(out)
    assert (grid["status"] == "optimal").all()
    assert grid["cost"].sel(dead_time=18) == rald.solve(starter, "Estate").cost
    assert [file.name for file in tmp_path.iterdir()] == ["s.nc"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, each a process of its own in a folder of its own."""
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    processes = [
        psutil.Popen(
            [sys.executable, "-m", "dask", *role, *local],
            cwd=tmp_path_factory.mktemp("node"),
            stderr=subprocess.DEVNULL,
        )
        for role in (["scheduler", "--port", address.rpartition(":")[2]], worker, worker)
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield address, client, processes[1:]
    finally:
        for process in alive(processes):
            process.kill()
            process.wait()


def test_an_existing_cluster_that_loses_a_worker(cluster, tmp_path, starter):
    address, client, workers = cluster
    by_client = rald.sweep(starter, "Estate", dead_time=[10, 18], client=client)
    assert by_client["cost"].sel(dead_time=18) == 1680
    script = [sys.executable, ROOT / "scenarios/on_a_cluster.py", "--small", "--scheduler", address]
    done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    out = tmp_path / "s.nc"
    process = start("sweep", *GRID, "--out", out, "--scheduler", address)
    wait_until(lambda: some_cells_saved(out))
    workers[0].kill()
    output, _ = process.communicate(timeout=300)
    assert process.returncode == 0
    assert f"{CELLS} cells: {CELLS} optimal" in output
    assert len(client.nthreads()) == 1


SLOW_CELLS = ["forty-tasks", "--set", "line.robot_loads=per-robot", "--dead-time", "60%,65%"]


def test_cells_stop_when_their_client_has_died(cluster, tmp_path):
    address, client, _ = cluster

    def executing():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    process = start("sweep", *SLOW_CELLS, "--out", tmp_path / "s.nc", "--scheduler", address)
    wait_until(executing)
    stop(process, signal.SIGKILL)
    wait_until(lambda: not executing(), 20)


def test_the_last_worker_is_missed(cluster, tmp_path):
    address, client, workers = cluster
    process = start("sweep", *SLOW_CELLS, "--out", tmp_path / "s.nc", "--scheduler", address)
    wait_until(lambda: any(client.processing().values()))
    for worker in workers:
        worker.kill()
    assert any("The last worker has gone" in line for line in process.stderr)
    stop(process, signal.SIGINT)


def test_a_node_without_this_release_is_refused_before_any_cell(cluster, starter, tmp_path):
    _, client, _ = cluster
    client.run_on_scheduler(exec, "import sys; sys.modules['rald_analysis'] = None")
    with pytest.raises(rald.InputError, match="the scheduler has no rald-analysis"):
        rald.sweep(starter, dead_time=[18], client=client)
    client.run_on_scheduler(exec, "import sys; del sys.modules['rald_analysis']")
    client.run(exec, "import rald_analysis; rald_analysis.__version__ = '0.0.1'")
    with pytest.raises(rald.InputError, match=r"has release 0\.0\.1"):
        rald.sweep(starter, dead_time=[18], client=client, out=tmp_path / "s.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "script",
    ["parameter_study", "new_model_on_old_line", "on_a_cluster", "shifting_mix", "estimates"],
)
def test_the_scripted_studies_run(script, tmp_path):
    command = [sys.executable, ROOT / f"scenarios/{script}.py", "--small"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search("cost|share of draws", done.stdout.lower())
    assert list((tmp_path / "reports").iterdir())


def test_a_plain_script_needs_no_main_guard(tmp_path):
    (script := tmp_path / "plain.py").write_text(
        "import rald_analysis as rald\n"
        "study = rald.load_study('starter')\n"
        "print(rald.crossfeasibility(study, workers=2).cheapest)\n"
        "print(rald.sweep(study, 'Estate', dead_time=[18], workers=2)['cost'].item())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["Estate", "1680.0"], "")
