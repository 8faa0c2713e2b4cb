"""Sends requests to an XML web service (OAI-PMH or SRU), with the limits, pauses and retries of any HTTP source."""

from collections.abc import Callable, Mapping
from typing import TypeVar
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mokuroku.fetch import error_pages
from mokuroku.fetch.http import HttpRemote
from mokuroku.fetch.remote import FetchError, Remote, TransientFetchError
from mokuroku.fetch.session import Session

T = TypeVar("T")


def request(session: Session, parameters: Mapping[str, str], parse_answer: Callable[[bytes], T]) -> T:
    """Send a request and return its parsed answer. Parsing is part of the attempt, so a truncated answer is retried."""

    def attempt(remote: Remote) -> T:
        if not isinstance(remote, HttpRemote):
            raise FetchError("the url of a service begins with http:// or https://")
        return parse_answer(remote.query(parameters))

    return session.run(attempt)


def parse(answer: bytes, root_tag: str, protocol: str) -> Element:
    """Return an answer's root element, or raise an error that says what came in place of `root_tag`."""
    try:
        root: Element = fromstring(answer)
    except DefusedXmlException:
        raise FetchError("the answer declares XML entities, which are never expanded") from None
    except (ParseError, ValueError, LookupError) as error:
        _reject_error_page(answer)
        raise TransientFetchError(f"the answer is not whole XML ({error})") from None
    if root.tag == root_tag:
        return root
    # NDL reports overload in an <error> of its own, which belongs to neither protocol.
    if root.tag == "error" and (code := root.findtext("code", "")) in ("429", "503"):
        raise TransientFetchError(f"the service is busy (error {code}); fetch again later")
    _reject_error_page(answer)
    raise FetchError(f"the answer is <{root.tag[:100]}>, which is not {protocol}; check the url")


def _reject_error_page(answer: bytes) -> None:
    if description := error_pages.describe(answer):
        raise FetchError(f"the answer is {description}; check the url and the login") from None
