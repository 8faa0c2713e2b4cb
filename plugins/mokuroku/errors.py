"""Defines the errors that a user is meant to read. Each names the place, the cause and any way out."""


class MokurokuError(Exception):
    """Signals a failure that the command line reports in one line, without a traceback."""


class FormatError(MokurokuError):
    """A whole file cannot be read."""


class QueryError(MokurokuError):
    """A search cannot be run as it was asked."""


class EngineError(MokurokuError):
    """The search engine is unreachable, or refused a request."""


class NoIndexError(EngineError):
    """The index does not exist. The argument says where it was looked for."""

    def __str__(self) -> str:
        return f"there is no index at {self.args[0]}. Check the settings `index` and `home`, or run `mokuroku publish`"


class StoreError(MokurokuError):
    """The store is unreachable, or could not be written."""


class NoStoreError(StoreError):
    """The store does not exist, and the caller asked not to create it."""
