"""Shows that a job of several tasks is still alive. No lock can do so, as a lock ends with its task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from threading import Event, Thread

import sqlalchemy as sa

from mokuroku.errors import StoreError
from mokuroku.store.database import Store, now

_SECONDS_BETWEEN_BEATS = 60

_TIMEOUT = timedelta(hours=2)
"""This is long because nothing beats while all of a job's tasks wait for a worker or a retry."""


def stale_before() -> datetime:
    """Return the time before which a last heartbeat means that its job has died."""
    return now() - _TIMEOUT


@contextmanager
def beating(store: Store, beat: Callable[[sa.Connection], None]) -> Iterator[None]:
    """Call `beat` now, and then every minute until the block ends. The block must not use `Store.atomic`."""
    has_ended = Event()

    def beat_until_ended() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_BEATS):
            with suppress(StoreError), store.write_transaction() as connection:  # the block reports a lost store
                beat(connection)

    with store.write_transaction() as connection:
        beat(connection)
    Thread(target=beat_until_ended, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
