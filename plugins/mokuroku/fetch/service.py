"""A web service that answers in XML, asked with the limits, pauses and retries of any HTTP source."""

from collections.abc import Callable, Mapping
from typing import TypeVar
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mokuroku.fetch import error_pages
from mokuroku.fetch.http import Http
from mokuroku.fetch.remote import FetchError, InterruptedFetchError, Remote
from mokuroku.fetch.session import Session

T = TypeVar("T")


def ask(session: Session, parameters: Mapping[str, str], read: Callable[[bytes], T]) -> T:
    """`read` is part of the attempt, so an answer that it finds cut short is asked for again."""

    def attempt(remote: Remote) -> T:
        if not isinstance(remote, Http):
            raise FetchError("the url of a service begins with http:// or https://")
        return read(remote.query(parameters))

    return session.run(attempt)


def parse(answer: bytes, root_tag: str, protocol: str) -> Element:
    """NDL reports overload in an <error> of its own, which belongs to neither protocol."""
    try:
        root: Element | None = fromstring(answer)
        fault = ""
    except DefusedXmlException:
        raise FetchError("the answer declares XML entities, which are never expanded") from None
    except (ParseError, ValueError, LookupError) as error:
        root, fault = None, str(error)
    if root is not None and root.tag == root_tag:
        return root
    if root is not None and root.tag == "error" and (code := root.findtext("code", "")) in ("429", "503"):
        raise InterruptedFetchError(f"the service is busy (error {code}); fetch again later")
    if what := error_pages.recognise(answer):
        raise FetchError(f"the answer is {what}; check the url and the login")
    if root is None:
        raise InterruptedFetchError(f"the answer is not whole XML ({fault})")
    raise FetchError(f"the answer is <{root.tag[:100]}>, which is not {protocol}; check the url")
