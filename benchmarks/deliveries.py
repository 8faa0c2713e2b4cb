"""Seeded, made-up deliveries, with the fields and lengths of real ones.

Every title, name, publisher, subject and note is composed afresh, so that no cache can flatter a result.
Words come from pykakasi's dictionary and are drawn with the skew of natural text, so some are in many records.
"""

import random
import re
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from pykakasi.kanji import Kanwa

from mokuroku.choices import Field
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.kana import hiragana, katakana
from mokuroku.sample import iso2709

_VOCABULARY = 60_000
_PARTICLES = [("の", "ノ")] * 5 + [
    ("と", "ト"),
    ("を", "オ"),
    ("は", "ワ"),
    ("に", "ニ"),
    ("から", "カラ"),
    ("へ", "エ"),
]
_WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


class Words(NamedTuple):
    text: str
    kana: str
    romaji: str


def _word(text: str, kana: str) -> Words:
    return Words(text, kana, hepburn(kana).lower().translate(str.maketrans("āīūēō", "aiueo")))


@cache
def _vocabulary() -> tuple[list[Words], list[float]]:
    """Commonest first, by Zipf's law with its head flattened: the commonest word is in 1 title in 50."""
    dictionary, chance = Kanwa(), random.Random(0)
    kanji = (bytes([row, cell]).decode("euc_jp", "ignore") for row in range(0xB0, 0xCF) for cell in range(0xA1, 0xFF))
    entries = [pair for each in kanji for pair in (dictionary.load(each) or {}).items()]
    nouns = sorted((text, katakana(readings[0][0])) for text, readings in entries if re.fullmatch("[一-龠]{2}", text))
    nouns = [pair for pair in nouns if pair[0].encode("cp932", "ignore").decode("cp932") == pair[0]]
    chosen = [
        (kana if at % 7 == 0 else text, kana)
        for at, (text, kana) in enumerate(chance.sample(nouns, min(_VOCABULARY, len(nouns))))
    ]
    return [_word(*pair) for pair in chosen], list(accumulate(1 / (rank + 20) for rank in range(len(chosen))))


class Book:
    def __init__(self, number: int, seed: int = 0) -> None:
        self.number, self.chance = number, random.Random(number * 1000 + seed)
        self.title, self.author = self.phrase(2, 6), self.name()
        twelve = f"9784{number:08d}"
        self.isbn = twelve + str(-sum(int(digit) * (1, 3)[at % 2] for at, digit in enumerate(twelve)) % 10)
        self.year, self.ndc = self.chance.randint(1970, 2026), f"{self.chance.random() * 1000:05.1f}"

    def words(self, count: int) -> list[Words]:
        words, weights = _vocabulary()
        return self.chance.choices(words, cum_weights=weights, k=count)

    def phrase(self, fewest: int, most: int) -> Words:
        first, *rest = self.words(self.chance.randint(fewest, most))
        pieces = [first]
        for word in rest:
            pieces += [self.chance.choice(_particles()), word] if self.maybe(0.5) else [word]
        texts, kana, romaji = zip(*pieces, strict=True)
        return Words("".join(texts), " ".join(kana), " ".join(romaji).capitalize())

    def name(self) -> Words:
        family, given = self.words(1)[0], self.chance.choice(_vocabulary()[0])
        return Words(*(f"{one}, {other}" for one, other in zip(family, given, strict=True)))

    def maybe(self, share: float) -> bool:
        return self.chance.random() < share

    def marc(self, *, readings: bool = True, version: str = "20260101000000.0") -> bytes:
        fields: list[str] = []
        linked: list[str] = []

        def add(tag: str, indicators: str, template: str, *parts: Words, tail: str = "") -> None:
            link = f"-{len(linked) // 2 + 1:02d}"
            fields.append(
                f"{tag} {indicators}{f'$6880{link}' * readings}{template.format(*(p.text for p in parts))}{tail}"
            )
            for script, at in (("/$1", 1), ("/(B", 2)) if readings else ():
                linked.append(f"880 {indicators}$6{tag}{link}{script}{template.format(*(part[at] for part in parts))}")

        authors = [self.author, *([self.name()] if self.maybe(0.3) else [])]
        titles = [self.title, self.phrase(3, 8)] if self.maybe(0.6) else [self.title]
        statement = f" /$c{', '.join(each.text.replace(', ', '') for each in authors)} 著."
        add("245", "00", "$a{} :$b{}" if len(titles) > 1 else "$a{}", *titles, tail=statement)
        add("260", "  ", "$b{}", self.phrase(2, 2), tail=f",$c{self.year}.{self.chance.randint(1, 12)}.")
        fields[-1] = fields[-1].replace("$b", "$a東京 :$b")
        fields.append(f"300   $a{self.chance.randint(80, 600)}p ;$c21cm.")
        if self.maybe(0.35):
            add("490", "0 ", "$a{}", self.phrase(2, 3), tail=f" ;$v{self.chance.randint(1, 999)}")
        if self.maybe(0.5):
            fields.append(f"500   $a{self.phrase(3, 8).text}.")
        if self.maybe(0.15):
            works = (f"$t{self.phrase(2, 6).text} /$r{self.name().text.replace(', ', '')} 著." for _ in range(8))
            fields.append(f"505 00{''.join(works)}")
        for _ in range(self.chance.choice([1, 1, 2])):
            add("650", " 7", f"$a{{}}$0{self.chance.randrange(10**5):08d}", self.phrase(2, 2), tail="$2ndlsh")
        for author in authors:
            add("700", "1 ", f"$a{{}}$0{self.chance.randrange(10**6):08d}", author)
        head = [
            "LDR 00000nam a2200000 i 4500",
            f"001 {self.number:09d}",
            "003 JTNDL",
            f"005 {version}",
            "007 ta",
            f"008 260101s{self.year}    ja ||||g |||| ||||||jpn  ",
            f"015   $a{20000000 + self.number}$2jnb",
            f"020   $a{self.isbn} :$c{self.chance.randint(5, 60)}00円",
            f"035   $a(JP-ToTOH){30000000 + self.number}",
            "040   $aJTNDL$bjpn$cJTNDL$encr/1987",
            f"084   $aUE{self.number % 999}$2kktb",
            f"084   $a{self.ndc}$2njb/10",
            f"090   $aUE{self.number % 999}-M{self.number // 999}",
        ]
        return iso2709("\n".join(head + fields + linked))

    def trc(self) -> bytes:
        def wide(text: object) -> str:
            return str(text).replace(", ", "，").replace(" ", "／").translate(_WIDE)

        subtitle, publisher, subject, series = (
            self.phrase(3, 8),
            self.phrase(2, 2),
            self.phrase(2, 2),
            self.phrase(2, 3),
        )
        name, person = self.author.text.replace(", ", "／"), f"11{self.chance.randrange(10**6):09d}0000"
        items = {
            "000A": "F", "000L": "0001", "001A": "A", "005A": "20260101", "010B": self.isbn,
            "080A": f"{self.number:08d}", "100A": f"20260101 {self.year}         JPN", "101A": "jpn",
            "102A": "JP", "121C": "L", "121E": "A", "251A": self.title.text, "251B": subtitle.text,
            "251F": f"{name}∥著", "251Z": person, "270A": "東京", "270B": publisher.text,
            "270D": wide(f"{self.year}.4"), "275A": wide("231p"), "275B": wide("19cm"), "281A": series.text,
            "360B": wide("1800"), "377J": self.phrase(20, 30).text, "451A": wide(subtitle.kana),
            "551A": wide(self.title.kana), "551X": wide(self.title.romaji), "581A": wide(series.kana),
            "658A": wide(subject.kana), "658B": subject.text, "669A": "90", "677C": self.ndc, "677D": self.ndc,
            "690A": self.author.kana[:2], "751A": wide(self.author.kana), "751B": name, "751N": person,
            "751X": wide(self.author.romaji), "770A": wide(publisher.kana), "770D": f"{self.year}04",
            "801A": "JP", "801B": "TRC", "801C": "20260101", "801G": "NCR1987", "8012": "trcmarc",
        }  # fmt: skip
        lines = [f"***MB{self.number:08d}       FI{'':20}", *(f"{name}0001 {data}" for name, data in items.items()), ""]
        return "\r\n".join(lines).encode("cp932", "replace")

    def queries(self) -> Iterator[tuple[str, Field, str]]:
        """The form, field and text of each way that a reader might ask for this book."""
        title, words = self.title, [each for each in self.title.kana.split() if len(each) > 2]
        yield "title as written", "any", title.text
        yield "title in hiragana", "any", hiragana(title.kana.replace(" ", ""))
        yield "title in romaji", "any", title.romaji
        yield "one word", "any", title.text[:2]
        yield "one word in hiragana", "title", hiragana((words or [title.kana])[0])
        yield "title word and author", "any", f"{title.text[:2]} {self.author.text.partition(',')[0]}"
        yield "author in kanji", "author", self.author.text.replace(", ", "")
        yield "author in hiragana", "author", hiragana(self.author.kana.replace(",", ""))
        yield "ISBN", "any", self.isbn
        yield "NDC", "ndc", self.ndc[:3]

    def imperfect_queries(self) -> Iterator[str]:
        """With a letter of its kana dropped, run together with its author, and as one would ask for it aloud."""
        kana = hiragana(self.title.kana.replace(" ", ""))
        yield kana[: len(kana) // 2] + kana[len(kana) // 2 + 1 :]
        yield self.title.text + self.author.text.replace(", ", "")
        yield f"{self.author.text.partition(',')[0]}の{self.title.text}という本"


@cache
def _particles() -> list[Words]:
    return [_word(*pair) for pair in _PARTICLES]
