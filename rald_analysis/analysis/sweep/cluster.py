"""Where cells run: in this process, on local dask workers, or on an existing dask cluster."""

from __future__ import annotations

import contextlib
import logging
import queue
import socket
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from rald_analysis.analysis.sweep.cell import Answer, Job, cancel, failed, solve_cell
from rald_analysis.analysis.sweep.grid import Index
from rald_analysis.analysis.workers import deaf_children
from rald_analysis.line.errors import refuse

if TYPE_CHECKING:
    from distributed import Client

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10


class Inline:
    """Solves each cell when its answer is asked for."""

    def __init__(self) -> None:
        self._jobs: list[tuple[Index, Job]] = []

    @property
    def slots(self) -> int:
        return 1

    def submit(self, index: Index, job: Job) -> None:
        self._jobs.append((index, job))

    def next_answer(self) -> tuple[Index, Answer] | None:
        index, job = self._jobs.pop()
        try:
            return index, solve_cell(job)
        except Exception as error:  # One failing cell must not end the sweep.
            return index, failed(error)


class OnDask:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._running: dict[Any, Index] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at = 0, -1e9

    @property
    def slots(self) -> int:
        """A few more cells than threads: no worker waits, and later cells still get hints."""
        if time.monotonic() - self._counted_at > 2:
            self._threads, self._counted_at = (
                sum(self._client.nthreads().values()),
                time.monotonic(),
            )
        return 2 * max(self._threads, 1)

    def submit(self, index: Index, job: Job) -> None:
        future = self._client.submit(solve_cell, job, pure=False)
        self._running[future] = index
        future.add_done_callback(self._done.put)

    def next_answer(self) -> tuple[Index, Answer] | None:
        try:
            future = self._done.get(timeout=0.2)
        except queue.Empty:
            future = None
        if self._client.status != "running":
            raise refuse(
                "the connection to the scheduler was lost.", "run the sweep again to resume."
            )
        if future is None:
            return None
        try:
            answer = future.result()
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            answer = failed(error)  # It raised, or killed one worker after another.
        return self._running.pop(future), answer

    def stop(self, sweep: str) -> None:
        if self._running and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.cancel(list(self._running))
                self._client.run(cancel, sweep, callback_timeout=1)


@contextlib.contextmanager
def runner(
    client: Client | str | None, workers: int | None, sweep: str
) -> Iterator[Inline | OnDask]:
    if client is None and workers is None:
        yield Inline()
        return
    with contextlib.ExitStack() as stack:
        if client is None:
            client = stack.enter_context(_local(workers or 1))
        elif isinstance(client, str):
            client = stack.enter_context(_connected(client))
        cells = OnDask(client)
        stack.callback(cells.stop, sweep)
        yield cells


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    import distributed
    from distributed.comm.addressing import get_address_host_port

    try:
        # A client that fails to connect is slow about it, and noisy.
        socket.create_connection(get_address_host_port(address), _SECONDS_TO_CONNECT).close()
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, OverflowError, NotImplementedError) as error:
        fix = "start `dask scheduler`, and give the address that it prints."
        raise refuse(f"no scheduler answers at {address}: {error}", fix, "scheduler") from None
    with client:
        if not client.nthreads():
            sys.stderr.write(f"Waiting for workers to join {address}.\n")
        yield client


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Any]:
    """Worker processes that listen on loopback only."""
    import dask.config
    import distributed

    def started() -> Any:
        if sys.platform != "win32":  # Starting it later would let Ctrl-C through again.
            from multiprocessing import resource_tracker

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

    # The profiler samples the stack of a busy solver a hundred times a second, for nobody.
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        ThreadPoolExecutor(1) as starter,
    ):
        starting = starter.submit(started)
        try:
            with distributed.Client(starting.result(), set_as_default=False) as client:
                yield client
        finally:
            starting.result().close()
