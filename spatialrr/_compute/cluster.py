"""Tasks on a Dask cluster that is already running."""

import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future
from functools import partial
from importlib import metadata
from typing import Any

from spatialrr._compute.local import Finished, on_one_core
from spatialrr._errors import InputError
from spatialrr._version import __version__

CONNECT_S = 3.0
# Dask needs a moment to bring back a worker that died.
WITHOUT_WORKERS_S = 30.0
_POLL_S = 0.05


def on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[Finished, None, None]:
    try:
        from distributed import KilledWorker
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            'Install it with: pip install "spatialrr[dask]"'
        ) from error

    with _connect(address) as client:  # leaving it withdraws whatever has not run
        try:
            _check_workers(client, address)
            yield from _gather(client, _submit(client, function, tasks), address)
        except KilledWorker as error:
            raise InputError(
                f"Workers of the Dask cluster at {address} keep dying on one task, most likely for "
                'want of memory. Restart them with a higher "--memory-limit".'
            ) from error
        except (CancelledError, OSError) as error:
            raise _lost(address) from error


def _connect(address: str) -> Any:
    from distributed import Client

    def attempt() -> None:
        try:
            client.set_result(Client(address, timeout=CONNECT_S, set_as_default=False))
        except Exception as error:
            client.set_exception(error)

    # Dask's own timeout does not cover a port that accepts and then says nothing.
    client: Future[Any] = Future()
    threading.Thread(target=attempt, daemon=True).start()
    try:
        return client.result(CONNECT_S + 1)
    except Exception as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}" (--scheduler). Give the address that '
            "`dask scheduler` prints, such as tcp://HOST:8786, or leave --scheduler out to use "
            "this machine."
        ) from error


def _lost(address: str) -> InputError:
    return InputError(
        f"The Dask scheduler at {address} went away before the work was done. "
        "Start it again, or leave --scheduler out to use this machine."
    )


def _wait_for_workers(client: Any, address: str, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. "
                f"Start some with: dask worker {address}"
            )
        time.sleep(_POLL_S)


def _check_workers(client: Any, address: str) -> None:
    """Another version could give other numbers, in silence."""
    _wait_for_workers(client, address, CONNECT_S)
    for worker, found in client.run(metadata.version, "spatialrr", on_error="return").items():
        if isinstance(found, str | ImportError) and found != __version__:
            has = f"spatialrr {found}" if isinstance(found, str) else "no spatialrr"
            raise InputError(
                f"The Dask worker at {worker} has {has}. Install spatialrr {__version__} on "
                "every worker, and restart them."
            )


def _submit(client: Any, function: Callable[[Any], Any], tasks: Sequence[Any]) -> dict[int, Any]:
    """Everything travels as bytes, so that the scheduler need not have spatialrr.

    The function is the result of a task of its own. Each worker then fetches it once, and unlike
    scattered data it is made again if the workers that held it die.
    """
    import cloudpickle

    run = f"spatialrr-{uuid.uuid4().hex}"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(
            pickle.loads, cloudpickle.dumps(partial(on_one_core, function)), key=run
        )
        futures = client.map(
            lambda task, shared: shared(pickle.loads(task)),
            [cloudpickle.dumps(task) for task in tasks],
            [shared] * len(tasks),
            key=[f"{run}-{k}" for k in range(len(tasks))],
        )
    return dict(enumerate(futures))


def _gather(client: Any, pending: dict[int, Any], address: str) -> Generator[Finished, None, None]:
    last_check = time.monotonic()
    while pending:
        ready = {k: pending.pop(k) for k in list(pending) if pending[k].done()}
        yield dict(zip(ready, client.gather(list(ready.values())), strict=True)) if ready else {}
        if not ready:
            time.sleep(_POLL_S)
            if client.status != "running":
                raise _lost(address)
            if time.monotonic() - last_check > 1:
                _wait_for_workers(client, address, WITHOUT_WORKERS_S)
                last_check = time.monotonic()
