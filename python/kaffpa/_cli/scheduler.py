"""The flag `--scheduler`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kaffpa._errors import KaffpaError
from kaffpa._extras import require

_CONNECT_SECONDS = 10


@contextmanager
def connected_to(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = require("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise KaffpaError(
            f"cannot reach a Dask scheduler at {address}: {error}; give the address that `dask scheduler` prints"
        ) from None
    with client:
        yield client
