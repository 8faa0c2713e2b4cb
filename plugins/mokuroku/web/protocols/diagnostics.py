"""Defines the errors that both protocols report, by the numbers in SRU's list of diagnostics."""

import logging
from enum import IntEnum

from mokuroku.errors import MokurokuError, QueryError

log = logging.getLogger("uvicorn.error")


class Diagnostic(IntEnum):
    """Lists the SRU diagnostics that this server gives. A member's name is the standard message."""

    SYSTEM_TEMPORARILY_UNAVAILABLE = 2
    UNSUPPORTED_OPERATION = 4
    UNSUPPORTED_VERSION = 5
    UNSUPPORTED_PARAMETER_VALUE = 6
    MANDATORY_PARAMETER_NOT_SUPPLIED = 7
    UNSUPPORTED_PARAMETER = 8
    QUERY_SYNTAX_ERROR = 10
    TOO_MANY_CHARACTERS_IN_QUERY = 12
    INVALID_OR_UNSUPPORTED_USE_OF_PARENTHESES = 13
    UNSUPPORTED_CONTEXT_SET = 15
    UNSUPPORTED_INDEX = 16
    UNSUPPORTED_RELATION = 19
    UNSUPPORTED_RELATION_MODIFIER = 20
    EMPTY_TERM_UNSUPPORTED = 27
    MASKING_CHARACTER_NOT_SUPPORTED = 28
    ANCHORING_CHARACTER_IN_UNSUPPORTED_POSITION = 32
    TERM_IN_INVALID_FORMAT_FOR_INDEX_OR_RELATION = 36
    TOO_MANY_BOOLEAN_OPERATORS_IN_QUERY = 38
    PROXIMITY_NOT_SUPPORTED = 39
    UNSUPPORTED_BOOLEAN_MODIFIER = 46
    QUERY_FEATURE_UNSUPPORTED = 48
    FIRST_RECORD_POSITION_OUT_OF_RANGE = 61
    UNKNOWN_SCHEMA_FOR_RETRIEVAL = 66
    UNSUPPORTED_RECORD_PACKING = 71
    XPATH_RETRIEVAL_UNSUPPORTED = 72
    UNSUPPORTED_SORT_SEQUENCE = 82
    TOO_MANY_SORT_KEYS_TO_SORT = 84
    UNSUPPORTED_PATH_FOR_SORT = 88
    UNSUPPORTED_DIRECTION_VALUE = 90
    STYLESHEETS_NOT_SUPPORTED = 110

    @property
    def uri(self) -> str:
        return f"info:srw/diagnostic/1/{self.value}"


class DiagnosticError(QueryError):
    """Refuses a request with a diagnostic. `details` gives a program the name, value or limit in question."""

    def __init__(self, diagnostic: Diagnostic, details: object, reason: str) -> None:
        super().__init__(f"{diagnostic.name.replace('_', ' ').capitalize()}: {reason}")
        self.diagnostic = diagnostic
        self.details = str(details)


def as_diagnostic_error(error: MokurokuError) -> DiagnosticError:
    """Convert any error to one that a client may see. An engine's error names its address, so it is only logged."""
    if isinstance(error, DiagnosticError):
        return error
    if isinstance(error, QueryError):
        return DiagnosticError(Diagnostic.QUERY_FEATURE_UNSUPPORTED, "", str(error))
    log.error("%s", error)
    return DiagnosticError(
        Diagnostic.SYSTEM_TEMPORARILY_UNAVAILABLE, "", "the catalogue cannot be searched at the moment"
    )
