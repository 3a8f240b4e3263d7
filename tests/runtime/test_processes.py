"""Real processes: Ctrl-C, kill -9, and a dask cluster on loopback."""

import os
import re
import signal
import subprocess
import sys

import pytest
import xarray as xr

import rald_analysis as rald
from tests.support import ROOT, alive, few_by_default, run, start, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

GRID = ["starter", "--model", "Estate", "--dead-time", "10:29.5:0.5", "--workers", "2"]
CELLS = 40


def cpu_seconds(process):
    family = [process, *process.children(recursive=True)]
    return sum(sum(each.cpu_times()[:2]) for each in alive(family))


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
    few_by_default([["solve"], ["crossfeasibility", "--workers", "2"]], 1),
)
def test_ctrl_c_stops_scip_and_leaves_no_process(command):
    process = start(*command, "--formulation", "paper")
    next(line for line in process.stderr if line.endswith("...\n"))  # The imports are done.
    before = cpu_seconds(process)
    wait_until(lambda: cpu_seconds(process) > before + (3 if "--workers" in command else 1.5))
    errors = stop(process, signal.SIGINT)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "Raise" not in errors


def some_cells_saved(out):
    journal = out.with_name(f"{out.name}.partial-wal")
    return journal.exists() and journal.stat().st_size > 50_000


@pytest.mark.parametrize("how", few_by_default([signal.SIGKILL, signal.SIGINT, signal.SIGTERM], 1))
def test_an_interrupted_sweep_resumes(how, tmp_path, starter, cluster):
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
    resumed = run("sweep", *GRID, "--out", out, "--scheduler", cluster.address)
    assert resumed.returncode == 0
    reused = int(re.search(rf"Reusing (\d+) of {CELLS}", resumed.stderr)[1])
    assert 0 < reused < CELLS
    assert f"({CELLS - reused} to do)" in resumed.stderr
    grid = xr.load_dataset(out)
    assert (grid["status"] == "optimal").all()
    assert grid["cost"].sel(dead_time=18) == rald.solve(starter, "Estate").cost
    assert [file.name for file in tmp_path.iterdir()] == ["s.nc"]


def test_a_node_without_this_release_is_refused_before_any_cell(cluster, starter, tmp_path):
    client = cluster.client
    client.run_on_scheduler(exec, "import sys; sys.modules['rald_analysis'] = None")
    try:
        with pytest.raises(rald.InputError, match="the scheduler has no rald-analysis"):
            rald.sweep(starter, dead_time=[18], client=client)
    finally:
        client.run_on_scheduler(exec, "import sys; del sys.modules['rald_analysis']")
    set_release = "import rald_analysis; rald_analysis.__version__ = {!r}"
    client.run(exec, set_release.format("0.0.1"))
    try:
        with pytest.raises(rald.InputError, match=r"has release 0\.0\.1"):
            rald.sweep(starter, dead_time=[18], client=client, out=tmp_path / "s.nc")
    finally:
        client.run(exec, set_release.format(rald.__version__))
    assert not list(tmp_path.iterdir())


def test_a_sweep_on_the_users_own_client(cluster, starter):
    grid = rald.sweep(starter, "Estate", dead_time=[10, 18], client=cluster.client)
    assert grid["cost"].sel(dead_time=18) == 1680


@pytest.mark.slow
def test_the_scripted_study_on_an_existing_cluster(cluster, tmp_path):
    script = [sys.executable, ROOT / "scenarios/on_a_cluster.py", "--small"]
    command = [*script, "--scheduler", cluster.address]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


SLOW_CELLS = ["forty-tasks", "--set", "line.robot_loads=per-robot", "--dead-time", "60%,65%"]


def start_sweep(cluster, grid, out):
    return start("sweep", *grid, "--out", out, "--scheduler", cluster.address)


@pytest.mark.slow
def test_cells_stop_when_their_client_has_died(cluster, tmp_path):
    def executing():
        return sum(cluster.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    process = start_sweep(cluster, SLOW_CELLS, tmp_path / "s.nc")
    wait_until(executing)
    stop(process, signal.SIGKILL)
    wait_until(lambda: not executing(), 20)


@pytest.mark.slow
def test_an_existing_cluster_that_loses_a_worker(cluster, tmp_path):
    cluster.fill_up(2)
    process = start_sweep(cluster, GRID, out := tmp_path / "s.nc")
    wait_until(lambda: some_cells_saved(out))
    cluster.workers[0].kill()
    output, _ = process.communicate(timeout=300)
    assert process.returncode == 0
    assert f"{CELLS} cells: {CELLS} optimal" in output
    assert len(cluster.client.nthreads()) == 1


@pytest.mark.slow
def test_the_last_worker_is_missed(cluster, tmp_path):
    process = start_sweep(cluster, SLOW_CELLS, tmp_path / "s.nc")
    wait_until(lambda: any(cluster.client.processing().values()))
    for worker in cluster.workers:
        worker.kill()
        worker.wait()
    assert any("The last worker has gone" in line for line in process.stderr)
    stop(process, signal.SIGINT)


@pytest.mark.parametrize(
    "script",
    few_by_default(
        ["shifting_mix", "new_model_on_old_line", "parameter_study", "on_a_cluster", "estimates"], 1
    ),
)
def test_the_scripted_studies_run(script, tmp_path):
    command = [sys.executable, ROOT / f"scenarios/{script}.py", "--small"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search("cost|share of draws", done.stdout.lower())
    assert list((tmp_path / "reports").iterdir())


@pytest.mark.slow
def test_a_plain_script_needs_no_main_guard(tmp_path):
    (script := tmp_path / "plain.py").write_text(
        "import rald_analysis as rald\n"
        "study = rald.load_study('starter')\n"
        "print(rald.crossfeasibility(study, workers=2).cheapest)\n"
        "print(rald.sweep(study, 'Estate', dead_time=[18], workers=2)['cost'].item())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["Estate", "1680.0"], "")
