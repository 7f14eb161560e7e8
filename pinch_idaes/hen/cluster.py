"""Work on an existing Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..model.errors import InputError

_WAIT_S = 15


@contextmanager
def connect(address: str) -> Iterator[tuple[Any, dict[str, int]]]:
    """A client of the scheduler at ``address``, and the number of threads of each of its workers."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install pinch-idaes with its extra, '[cluster]'") from None
    try:
        client = Client(address, timeout=_WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_S)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        yield client, client.nthreads()
