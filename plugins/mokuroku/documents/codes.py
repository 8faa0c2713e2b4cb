"""Coded values, as every format has them."""


def code_list(text: str) -> dict[str, str]:
    """`a=年刊 b=隔月刊` → the labels by code."""
    return dict([entry.split("=") for entry in text.split()])


def languages(codes: list[str]) -> list[str]:
    """Three-letter codes, which may have been run together."""
    split = [text[at : at + 3].lower() for text in codes for at in range(0, len(text), 3)]
    return list({code: None for code in split if len(code) == 3 and code.isalpha()})
