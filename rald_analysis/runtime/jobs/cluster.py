"""Jobs on dask: on local workers, or on a cluster that exists."""

from __future__ import annotations

import contextlib
import logging
import math
import queue
import socket
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import resource_tracker
from typing import Any, NamedTuple

import dask.config
import distributed
from distributed.comm.addressing import get_address_host_port

from rald_analysis import __version__
from rald_analysis.line.errors import InputError, refuse
from rald_analysis.runtime.clock import cancellable
from rald_analysis.runtime.jobs.job import (
    PACKAGE_LOG,
    Finished,
    Job,
    Listener,
    deliver,
    finish_remotely,
)
from rald_analysis.runtime.jobs.processes import deaf_children

_log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2
_SECONDS_TO_HURRY = 5
_THIS_PROCESS = uuid.uuid4().hex
_hurried: set[str] = set()  # On a worker: the topics of clients that want their answers now.


class _Sender(NamedTuple):
    release: str
    process: str
    topic: str
    log_level: int


def _wrong_release(node: str, found: str, wanted: str) -> InputError:
    cause = f"the {node} has {found}, and this is rald-analysis {wanted}."
    fix = f"install rald-analysis {wanted} on the scheduler and on every worker."
    return refuse(cause, fix, "scheduler")


@contextlib.contextmanager
def _while_wanted(worker: Any, topic: str) -> Iterator[None]:
    """Stop the clocks of a job once dask no longer wants it.

    dask cannot stop a running task. It marks it as cancelled, also when its client has died.
    """
    task, unwanted = worker.state.tasks[worker.get_current_task()], threading.Event()
    if topic in _hurried:
        unwanted.set()

    def watch() -> None:
        while not unwanted.wait(0.3):
            if task.state == "cancelled" or topic in _hurried:
                unwanted.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        with cancellable(unwanted):
            yield
    finally:
        unwanted.set()


def _hurry(topic: str) -> None:
    _hurried.add(topic)


def _on_worker(number: int, job: Job[Any], sender: _Sender) -> Finished[Any]:
    worker = distributed.get_worker()
    if sender.release != __version__:  # It joined after the last count.
        raise _wrong_release(f"worker {worker.address}", f"release {__version__}", sender.release)
    # A worker that is a thread of the client logs to the client's handlers by itself.
    level = None if sender.process == _THIS_PROCESS else sender.log_level
    with _while_wanted(worker, sender.topic):
        return finish_remotely(number, job, lambda m: worker.log_event(sender.topic, m), level)


class OnDask:
    """Runs jobs on dask. `cluster` is a client, an address, or a number of local workers."""

    def __init__(self, cluster: Any, listener: Listener) -> None:
        self._stack, self._own = contextlib.ExitStack(), isinstance(cluster, int)
        if isinstance(cluster, int | str):
            opened = _local(cluster) if isinstance(cluster, int) else _connect(cluster)
            cluster = self._stack.enter_context(opened)
        self._client, self._topic = cluster, f"rald-analysis-{uuid.uuid4().hex}"
        self._running: dict[Any, int] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] | None = None
        self._counted_at, self._give_up_at = -math.inf, math.inf
        try:
            if not self._own:  # A scheduler unpickles each job, so it needs the package too.
                self._require_this_release([])
        except InputError:
            self._stack.close()
            raise
        self._client.subscribe_topic(self._topic, lambda event: deliver(event[1], listener))

    @property
    def slots(self) -> int:
        """Twice the threads: no worker waits, and later jobs still get earlier ones' facts."""
        return 2 * self.at_once

    @property
    def at_once(self) -> int:
        self._count_workers()
        return max(sum((self._threads or {}).values()), 1)

    def _count_workers(self) -> None:
        if time.monotonic() - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        self._require_scheduler()
        before, self._counted_at = self._threads, time.monotonic()
        try:
            self._threads = now = self._client.nthreads()
        except OSError:
            return  # The scheduler has gone, which the client's status will show.
        if self._own:  # They are of this release, and are restarted if they die.
            return
        address = self._client.scheduler.address
        if not now and before is None:
            _log.warning("Waiting for workers to join %s.", address)
        elif not now and before:
            _log.warning("The last worker has gone. Waiting for another to join %s.", address)
        if joined := sorted(now.keys() - (before or {}).keys()):
            self._require_this_release(joined)

    def _require_this_release(self, workers: list[str]) -> None:
        """Check these workers, or the scheduler if none are named."""

        def release() -> str:  # It is sent as code, so that it runs where the package is missing.
            try:
                import rald_analysis
            except ImportError:
                return "no rald-analysis"
            return f"release {rald_analysis.__version__}"

        if workers:
            found = self._client.run(release, workers=workers, on_error="ignore")
            answers = {f"worker {address}": answer for address, answer in found.items()}
        else:
            answers = {"scheduler": self._client.run_on_scheduler(release)}
        for node, answer in answers.items():
            if answer != f"release {__version__}":
                raise _wrong_release(node, answer, __version__)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            cause = "the connection to the scheduler was lost; run the sweep again to resume"
            raise ConnectionAbortedError(cause)

    def submit(self, number: int, job: Job[Any]) -> None:
        sender = _Sender(__version__, _THIS_PROCESS, self._topic, PACKAGE_LOG.getEffectiveLevel())
        future = self._client.submit(_on_worker, number, job, sender, pure=False)
        self._running[future] = number
        future.add_done_callback(self._done.put)

    def hurry(self) -> None:
        self._give_up_at = time.monotonic() + _SECONDS_TO_HURRY
        self._client.run(_hurry, self._topic, on_error="ignore")

    def wait(self) -> Finished[Any] | None:
        self._count_workers()
        try:
            future = self._done.get(timeout=0.2)
        except queue.Empty:
            future = None
        self._require_scheduler()
        if future is None and time.monotonic() > self._give_up_at:  # No worker may be left.
            self._client.cancel(list(self._running))
        if future is None:
            return None
        number = self._running.pop(future)
        try:
            finished: Finished[Any] = future.result()
        except (KeyboardInterrupt, SystemExit, InputError):
            raise
        except BaseException as error:  # It killed one worker after another, or was cancelled.
            return Finished(number, error=error)
        return finished

    def close(self) -> None:
        with self._stack, contextlib.suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._running))
                self._client.unsubscribe_topic(self._topic)


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        # A client that fails to connect is slow about it, and noisy.
        socket.create_connection(get_address_host_port(address), _SECONDS_TO_CONNECT).close()
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, OverflowError, NotImplementedError) as error:
        fix = "start `dask scheduler`, and give the address that it prints."
        raise refuse(f"no scheduler answers at {address}: {error}", fix, "scheduler") from None
    with client:
        yield client


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Any]:
    """Start worker processes that listen on loopback only."""
    import loky  # noqa: F401  It registers its way to start processes.

    def started() -> Any:
        if sys.platform != "win32":  # Starting it later would let Ctrl-C through again.
            resource_tracker.ensure_running()
        with deaf_children():
            return distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                worker_dashboard_address=f"{_LOOPBACK}:0",
                silence_logs=logging.CRITICAL,
                memory_limit=None,
            )

    settings = {
        # The profiler samples the stack of a busy solver a hundred times a second, for nobody.
        "distributed.worker.profile.enabled": False,
        # Unlike "spawn", it does not run the user's script again, which then needs no main guard.
        "distributed.worker.multiprocessing-method": "loky",
    }
    with dask.config.set(settings), ThreadPoolExecutor(1) as starter:
        starting = starter.submit(started)
        try:
            with distributed.Client(starting.result(), set_as_default=False) as client:
                yield client
        finally:
            starting.result().close()
