"""Generates seeded, made-up records with the fields and lengths of real ones, and queries that find them.

Every title, name, publisher, subject and note is composed afresh, so that no cache can flatter a result. Words come
from pykakasi's dictionary and are drawn with the skew of natural text, so some are in many records.
"""

import random
import re
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from pykakasi.kanji import Kanwa

from mokuroku.choices import Field
from mokuroku.isbn import to_isbn13
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.scripts import hiragana, katakana
from mokuroku.sample import iso2709

_VOCABULARY_SIZE = 60_000
_PARTICLES = [
    *[("の", "ノ")] * 5,
    ("と", "ト"),
    ("を", "オ"),
    ("は", "ワ"),
    ("に", "ニ"),
    ("から", "カラ"),
    ("へ", "エ"),
]
_TO_FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


class Phrase(NamedTuple):
    """Gives a word or phrase as it is written, in katakana and in romaji."""

    text: str
    kana: str
    romaji: str


def _word(text: str, kana: str) -> Phrase:
    return Phrase(text, kana, hepburn(kana).lower().translate(str.maketrans("āīūēō", "aiueo")))


@cache
def _vocabulary() -> tuple[list[Phrase], list[float]]:
    """Return two-kanji nouns, commonest first, and their cumulative weights. One in seven is written in katakana.

    The weights follow Zipf's law with its head flattened: the commonest word is in 1 title in 50.
    """
    dictionary = Kanwa()
    common_kanji = (
        bytes([row, cell]).decode("euc_jp", "ignore") for row in range(0xB0, 0xCF) for cell in range(0xA1, 0xFF)
    )
    nouns = []
    for kanji in common_kanji:
        for text, readings in (dictionary.load(kanji) or {}).items():
            if re.fullmatch("[一-龠]{2}", text) and text.encode("cp932", "ignore").decode("cp932") == text:
                reading, _ = readings[0]
                nouns.append((text, katakana(reading)))
    chosen = random.Random(0).sample(sorted(nouns), min(_VOCABULARY_SIZE, len(nouns)))
    words = [_word(kana if rank % 7 == 0 else text, kana) for rank, (text, kana) in enumerate(chosen)]
    return words, list(accumulate(1 / (rank + 20) for rank in range(len(words))))


class SyntheticBook:
    """Makes up one book from its number and a seed. The same two always give the same book."""

    def __init__(self, number: int, seed: int = 0) -> None:
        self.number = number
        self.rng = random.Random(number * 1000 + seed)
        self.title = self.phrase(2, 6)
        self.author = self.name()
        self.isbn = to_isbn13(f"4{number:08d}0")  # The last digit stands in for a check digit, which is ignored.
        self.year = self.rng.randint(1970, 2026)
        self.ndc = f"{self.rng.random() * 1000:05.1f}"

    def words(self, count: int) -> list[Phrase]:
        words, weights = _vocabulary()
        return self.rng.choices(words, cum_weights=weights, k=count)

    def phrase(self, fewest: int, most: int) -> Phrase:
        """Draw from `fewest` to `most` words, with a particle between half of them."""
        first, *rest = self.words(self.rng.randint(fewest, most))
        pieces = [first]
        for word in rest:
            pieces += [self.rng.choice(_particles()), word] if self.maybe(0.5) else [word]
        texts, kana, romaji = zip(*pieces, strict=True)
        return Phrase("".join(texts), " ".join(kana), " ".join(romaji).capitalize())

    def name(self) -> Phrase:
        """Draw a name, as `family, given`. Family names are skewed as words are, and given names are not."""
        vocabulary, _ = _vocabulary()
        (family,) = self.words(1)
        given = self.rng.choice(vocabulary)
        return Phrase(*(f"{one}, {other}" for one, other in zip(family, given, strict=True)))

    def maybe(self, probability: float) -> bool:
        return self.rng.random() < probability

    def marc(self, *, readings: bool = True, version: str = "20260101000000.0") -> bytes:
        """Return the book as a JAPAN/MARC record in ISO 2709. `version` is its 005."""
        fields: list[str] = []
        linked: list[str] = []

        def add(tag: str, indicators: str, template: str, *parts: Phrase, tail: str = "") -> None:
            text, kana, romaji = (template.format(*in_one_script) for in_one_script in zip(*parts, strict=True))
            if not readings:
                fields.append(f"{tag} {indicators}{text}{tail}")
                return
            occurrence = f"{len(linked) // 2 + 1:02d}"
            fields.append(f"{tag} {indicators}$6880-{occurrence}{text}{tail}")
            linked.append(f"880 {indicators}$6{tag}-{occurrence}/$1{kana}")
            linked.append(f"880 {indicators}$6{tag}-{occurrence}/(B{romaji}")

        authors = [self.author, self.name()] if self.maybe(0.3) else [self.author]
        titles = [self.title, self.phrase(3, 8)] if self.maybe(0.6) else [self.title]
        statement = f" /$c{', '.join(author.text.replace(', ', '') for author in authors)} 著."
        add("245", "00", "$a{} :$b{}" if len(titles) > 1 else "$a{}", *titles, tail=statement)
        add("260", "  ", "$b{}", self.phrase(2, 2), tail=f",$c{self.year}.{self.rng.randint(1, 12)}.")
        fields[-1] = fields[-1].replace("$b", "$a東京 :$b")
        fields.append(f"300   $a{self.rng.randint(80, 600)}p ;$c21cm.")
        if self.maybe(0.35):
            add("490", "0 ", "$a{}", self.phrase(2, 3), tail=f" ;$v{self.rng.randint(1, 999)}")
        if self.maybe(0.5):
            fields.append(f"500   $a{self.phrase(3, 8).text}.")
        if self.maybe(0.15):
            works = (f"$t{self.phrase(2, 6).text} /$r{self.name().text.replace(', ', '')} 著." for _ in range(8))
            fields.append(f"505 00{''.join(works)}")
        for _ in range(self.rng.choice([1, 1, 2])):
            add("650", " 7", f"$a{{}}$0{self.rng.randrange(10**5):08d}", self.phrase(2, 2), tail="$2ndlsh")
        for author in authors:
            add("700", "1 ", f"$a{{}}$0{self.rng.randrange(10**6):08d}", author)
        head = [
            "LDR 00000nam a2200000 i 4500",
            f"001 {self.number:09d}",
            "003 JTNDL",
            f"005 {version}",
            "007 ta",
            f"008 260101s{self.year}    ja ||||g |||| ||||||jpn  ",
            f"015   $a{20000000 + self.number}$2jnb",
            f"020   $a{self.isbn} :$c{self.rng.randint(5, 60)}00円",
            f"035   $a(JP-ToTOH){30000000 + self.number}",
            "040   $aJTNDL$bjpn$cJTNDL$encr/1987",
            f"084   $aUE{self.number % 999}$2kktb",
            f"084   $a{self.ndc}$2njb/10",
            f"090   $aUE{self.number % 999}-M{self.number // 999}",
        ]
        return iso2709("\n".join(head + fields + linked))

    def trc(self) -> bytes:
        """Return the book as a TRC MARC record in Shift_JIS."""

        def wide(text: object) -> str:
            return str(text).replace(", ", "，").replace(" ", "／").translate(_TO_FULL_WIDTH)

        subtitle = self.phrase(3, 8)
        publisher = self.phrase(2, 2)
        subject = self.phrase(2, 2)
        series = self.phrase(2, 3)
        name = self.author.text.replace(", ", "／")
        authority_id = f"11{self.rng.randrange(10**6):09d}0000"
        items = {
            "000A": "F", "000L": "0001", "001A": "A", "005A": "20260101", "010B": self.isbn,
            "080A": f"{self.number:08d}", "100A": f"20260101 {self.year}         JPN", "101A": "jpn",
            "102A": "JP", "121C": "L", "121E": "A", "251A": self.title.text, "251B": subtitle.text,
            "251F": f"{name}∥著", "251Z": authority_id, "270A": "東京", "270B": publisher.text,
            "270D": wide(f"{self.year}.4"), "275A": wide("231p"), "275B": wide("19cm"), "281A": series.text,
            "360B": wide("1800"), "377J": self.phrase(20, 30).text, "451A": wide(subtitle.kana),
            "551A": wide(self.title.kana), "551X": wide(self.title.romaji), "581A": wide(series.kana),
            "658A": wide(subject.kana), "658B": subject.text, "669A": "90", "677C": self.ndc, "677D": self.ndc,
            "690A": self.author.kana[:2], "751A": wide(self.author.kana), "751B": name, "751N": authority_id,
            "751X": wide(self.author.romaji), "770A": wide(publisher.kana), "770D": f"{self.year}04",
            "801A": "JP", "801B": "TRC", "801C": "20260101", "801G": "NCR1987", "8012": "trcmarc",
        }  # fmt: skip
        lines = [f"***MB{self.number:08d}       FI{'':20}", *(f"{name}0001 {data}" for name, data in items.items()), ""]
        return "\r\n".join(lines).encode("cp932", "replace")

    def queries(self) -> Iterator[tuple[str, Field, str]]:
        """Yield the form, field and text of each way that a reader might search for this book."""
        title = self.title
        words = [word for word in title.kana.split() if len(word) > 2]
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
        """Yield the title with a kana dropped, run together with its author, and as one would ask for it aloud."""
        kana = hiragana(self.title.kana.replace(" ", ""))
        yield kana[: len(kana) // 2] + kana[len(kana) // 2 + 1 :]
        yield self.title.text + self.author.text.replace(", ", "")
        yield f"{self.author.text.partition(',')[0]}の{self.title.text}という本"


@cache
def _particles() -> list[Phrase]:
    return [_word(*pair) for pair in _PARTICLES]
