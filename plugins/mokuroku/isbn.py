"""Checks ISBNs, and converts between ISBN-10 and ISBN-13. Every function takes an ISBN without hyphens or spaces."""

import re

_CONVERTIBLE = re.compile("978[0-9]{10}")


def _isbn10_check_digit(digits: str) -> str:
    total = sum(weight * int(digit) for weight, digit in enumerate(digits[:9], 1))
    return "0123456789X"[total % 11]


def _isbn13_check_digit(digits: str) -> str:
    total = sum(map(int, digits[0:12:2])) + 3 * sum(map(int, digits[1:12:2]))
    return str(-total % 10)


def has_valid_check_digit(isbn: str) -> bool:
    """Return whether the last character of an ISBN-10 or ISBN-13 agrees with the digits before it."""
    expected = _isbn10_check_digit(isbn) if len(isbn) == 10 else _isbn13_check_digit(isbn)
    return isbn[-1] == expected


def to_isbn13(isbn: str) -> str:
    """Return the ISBN-13 of an ISBN-10, whose own check digit is ignored. An ISBN-13 is returned as it is."""
    if len(isbn) == 13:
        return isbn
    digits = "978" + isbn[:9]
    return digits + _isbn13_check_digit(digits)


def to_isbn10(isbn: str) -> str:
    """Return the ISBN-10 of an ISBN-13, or an empty string if it has none, as one that begins with 979."""
    if not _CONVERTIBLE.fullmatch(isbn):
        return ""
    digits = isbn[3:12]
    return digits + _isbn10_check_digit(digits)
