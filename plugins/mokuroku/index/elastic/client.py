"""Wraps the official Elasticsearch client with mokuroku's settings, error messages and retries.

The same client talks to OpenSearch, which answers every request that mokuroku makes as Elasticsearch does.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import tenacity
from elastic_transport import TlsError, Transport, TransportApiResponse, TransportError
from elasticsearch import ApiError, Elasticsearch

from mokuroku.errors import EngineError
from mokuroku.settings import ElasticsearchSettings, without_credentials

TRANSIENT_STATUSES = (429, 502, 503, 504)
"""The HTTP statuses after which a request is worth retrying."""

REQUEST_BYTES = 2_500_000
"""The size of a bulk request, unless the node or a proxy in front of it takes less."""


class BusyError(EngineError):
    """The node is down or overloaded for now."""


class OversizeError(EngineError):
    """A request, or an id in it, is too large. Nothing in the request was carried out."""


class RequestTooLargeError(OversizeError):
    """A request as a whole is too large, so later ones should be smaller."""


def _reason(error: ApiError) -> str:
    """Return the reason in an error's body. A proxy in front of the node may answer in a form of its own."""
    match error.body:
        case {"error": {"reason": str(reason)}} | {"error": str(reason)}:
            return reason
    return "no reason was given"


class _VendorNeutralTransport(Transport):
    """Lets the official client talk to OpenSearch as well.

    The client sends Elastic's own media types, which OpenSearch refuses, and expects a header that only Elasticsearch
    sends. Both products take the standard media types, and any server that answers in JSON is taken to be one of them.
    """

    def perform_request(self, method: str, target: str, **options: Any) -> TransportApiResponse:
        headers = options["headers"].copy()
        for name in ("Accept", "Content-Type"):
            if name in headers:
                headers[name] = "application/x-ndjson" if "ndjson" in headers[name] else "application/json"
        response = super().perform_request(method, target, **options | {"headers": headers})
        if response.meta.mimetype == "application/json":
            response.meta.headers["X-Elastic-Product"] = "Elasticsearch"
        return response


class Client:
    """A connection to the cluster. `retrying` repeats a call, with back-off, while it raises BusyError."""

    def __init__(self, settings: ElasticsearchSettings) -> None:
        self.address = without_credentials(settings.url).rstrip("/")
        self.max_request_bytes = REQUEST_BYTES
        options: dict[str, Any] = {"request_timeout": settings.timeout, "max_retries": 1}
        if settings.ca_file:
            options["ca_certs"] = settings.ca_file
        if settings.api_key:
            options["api_key"] = settings.api_key
        elif settings.username:
            options["basic_auth"] = (settings.username, settings.password)
        try:
            self.api = Elasticsearch(settings.url, transport_class=_VendorNeutralTransport, **options)
        except ValueError as error:
            cause = str(error).replace(settings.url, self.address)
            raise EngineError(f"cannot use Elasticsearch at {self.address}: {cause}") from None
        self.retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(BusyError),
            wait=tenacity.wait_exponential(0.2, 10) + tenacity.wait_random(0, 0.2),
            stop=tenacity.stop_before_delay(settings.retry_seconds),
            reraise=True,
        )

    @contextmanager
    def translating_errors(self) -> Iterator[Elasticsearch]:
        """Yield the official client, and turn its errors into an EngineError that says what to do."""
        where = f"Elasticsearch at {self.address}"
        try:
            yield self.api
        except TlsError as error:
            raise EngineError(f"{where} failed the TLS check; set MOKUROKU_ES_CA_FILE to its CA") from error
        except TransportError as error:
            raise BusyError(
                f"{where} cannot be reached: {error.message if isinstance(error.message, str) else error}"
            ) from error
        except ApiError as error:
            if error.status_code == 401:
                raise EngineError(f"{where} refused the API key or password (401)") from error
            if error.status_code == 403 and "cluster_block" not in str(error):
                raise EngineError(
                    f"{where} did not allow the request (403): {_reason(error)}. See the roles in docs/deploying.md"
                ) from error
            if error.status_code == 413:
                raise RequestTooLargeError(f"{where}, or its proxy, takes no request so large (413)") from error
            if error.status_code == 400 and "is too long, must be no longer than" in _reason(error):
                raise OversizeError(f"{where} takes no id of more than 512 bytes") from error
            kind = BusyError if error.status_code in TRANSIENT_STATUSES else EngineError
            raise kind(f"{where} answered {error}") from error
