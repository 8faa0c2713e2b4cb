"""The errors a user is meant to read. Each names the place, the cause and, where there is one, the way out."""


class MokurokuError(Exception):
    """A failure that the command line reports in one line, without a traceback."""


class FormatError(MokurokuError):
    """A whole file cannot be read."""


class QueryError(MokurokuError):
    """A search that cannot be run as asked."""


class EngineError(MokurokuError):
    """The search engine is unreachable, or refused a request."""


class NoIndexError(EngineError):
    """Its argument is where the index was looked for."""

    def __str__(self) -> str:
        return f"there is no index at {self.args[0]}. Check the settings `index` and `home`, or run `mokuroku publish`"


class StoreError(MokurokuError):
    """The store is unreachable, or could not be written."""


class NoStoreError(StoreError):
    """There is none, and none was to be made."""
