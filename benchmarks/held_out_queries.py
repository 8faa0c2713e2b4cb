"""Makes kinds of half-remembered query that search is never tuned on, so that their figure stands for unseen ones.

Do not read this file, or look at what its queries find, while changing search. A kind that has been used for tuning
belongs in development_queries.py. The generators and their tables are model-written.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from random import Random

from benchmarks.corpus import Book
from benchmarks.imperfect_queries import QueryForm, replace_word
from benchmarks.japanese import KANJI, KATAKANA, common_nouns, romaji, tokenise
from benchmarks.spelling_tables import parse_pairs


def _alternatives(groups: str) -> dict[str, list[str]]:
    """Map each member of a group such as `森/林` to the group's other members."""
    members = [group.split("/") for group in groups.split()]
    return {member: [other for other in group if other != member] for group in members for member in group}


_RELATED_WORDS = _alternatives("""
    話/物語 研究/考察 入門/基礎 歴史/歩み 方法/やり方 手紙/便り 日記/日誌 旅/旅行 子供/少年 娘/少女 父/母 兄/弟 姉/妹
    男/女 朝/夜 春/秋 夏/冬 山/丘 川/河 海/湖 森/林 町/村 家/部屋 犬/猫 狐/狸 雨/雪 月/星 花/草 夢/幻 恋/愛 心/魂
    世界/社会 時代/世紀 問題/課題 技術/技法 事典/辞典 文学/文芸 芸術/美術 先生/教師 医者/医師 生活/暮らし 秘密/謎
    思い出/記憶 事件/騒動 戦争/戦い 未来/将来 現代/近代 調査/研究 報告/記録 手引/案内 私/僕 人間/人類 言葉/言語
""")
_LOOK_ALIKE_KANJI = _alternatives("""
    未/末 土/士 千/干 人/入 大/太/犬 日/目 白/自 貝/見 名/各 待/持/侍 織/識/職 講/構 績/積 録/緑/縁 間/問/聞 鳥/島/烏
    萩/荻 幸/辛 若/苦 考/老 休/体 科/料 験/検/険 徴/微 遣/遺 暮/墓/幕 雪/雲 輪/輸/論 書/昼 宇/字 官/宮 季/李/委 氷/水
""")
_ON_READINGS = parse_pairs("""
    山:さん 川:せん 海:かい 花:か 春:しゅん 夏:か 秋:しゅう 冬:とう 夜:や 朝:ちょう 月:げつ 雪:せつ 雨:う 風:ふう
    水:すい 火:か 空:くう 道:どう 家:か 町:ちょう 村:そん 島:とう 心:しん 女:じょ 男:だん 人:じん 歌:か 話:わ 旅:りょ
    森:しん 石:せき 鬼:き 虫:ちゅう 鳥:ちょう 馬:ば 国:こく 草:そう 星:せい 光:こう 影:えい 声:せい 色:しょく
""")
_MISHEARD_KATAKANA = _alternatives("""
    ラ/ダ リ/ニ ル/ヌ レ/デ ロ/ド バ/パ ピ/ビ/ミ ブ/プ ベ/ペ ボ/ポ マ/ナ ス/ツ ク/グ カ/タ
""")
_SHOP_LISTINGS = [
    "【中古】{title} / {author} [単行本]【送料無料】",
    "{title} (Kindle版) {author} (著) 5つ星のうち4.2",
    "『{title}』｜感想・レビュー - {author}",
]


def related_word(book: Book) -> Iterator[str]:
    """Yield the title with a word replaced by one of like or opposite meaning: 銀河鉄道の朝."""
    for word in tokenise(book.title):
        yield from (replace_word(book, word, other) for other in _RELATED_WORDS.get(word.text, []))


def look_alike_kanji(book: Book) -> Iterator[str]:
    """Yield the title with a kanji replaced by one of a similar shape."""
    for index, character in enumerate(book.title):
        for other in _LOOK_ALIKE_KANJI.get(character, []):
            yield book.title[:index] + other + book.title[index + 1 :]


def misread_kanji(book: Book) -> Iterator[str]:
    """Yield the title's reading with a one-kanji word given its on reading, if the delivered one confirms Sudachi's."""
    words = tokenise(book.title)
    readings = [word.reading for word in words]
    if "".join(readings) == book.reading and len(book.reading) >= 7:
        for index, word in enumerate(words):
            if word.text in _ON_READINGS:
                yield "".join([*readings[:index], _ON_READINGS[word.text], *readings[index + 1 :]])


def misheard_loanword(book: Book) -> Iterator[str]:
    """Yield the title with one sound of a katakana word heard as a similar one."""
    for loanword in re.finditer(f"{KATAKANA}{{4,}}", book.title):
        for index in range(*loanword.span()):
            for other in _MISHEARD_KATAKANA.get(book.title[index], []):
                yield book.title[:index] + other + book.title[index + 1 :]


def wrong_number(book: Book) -> Iterator[str]:
    """Yield the title with one digit of a number changed: 人は見た目が7割."""
    for word in tokenise(book.title, "A"):
        for digits in ("123456789", "一二三四五六七八九"):
            if word.subcategory == "数詞" and word.text[-1] in digits:
                yield from (replace_word(book, word, word.text[:-1] + digit) for digit in digits)


def changed_tense(book: Book) -> Iterator[str]:
    """Yield the title with a verb in the past tense put into the present."""
    for verb, ending in pairwise(tokenise(book.title)):
        if verb.part_of_speech == "動詞" and ending.part_of_speech == "助動詞" and ending.text in ("た", "だ"):
            yield replace_word(book, ending, "ている" if ending.text == "た" else "でいる")
            if verb.standard[0] == verb.text[0]:
                yield book.title[: verb.start] + verb.standard + book.title[ending.end :]


def clause_turned_round(book: Book) -> Iterator[str]:
    """Yield a title that ends in a verb or adjective and its noun as a sentence: 窓が明るい for 明るい窓."""
    *clause, noun = tokenise(book.title)
    is_clause = clause and clause[-1].part_of_speech in ("動詞", "形容詞", "助動詞") and clause[-1].text != "な"
    if is_clause and noun.subcategory == "普通名詞":
        yield from (f"{noun.text}{particle}{book.title[: noun.start]}" for particle in "がは")


def forgotten_word(book: Book) -> Iterator[str]:
    """Yield the title with なんとか or ○○ for a noun that is at most a third of it."""
    for noun in common_nouns(book.title):
        if 3 * len(noun.text) <= len(book.title):
            yield from (replace_word(book, noun, placeholder) for placeholder in ("なんとか", "○○"))


def compound_taken_apart(book: Book) -> Iterator[str]:
    """Yield the title with の put between two nouns of a compound: 下町のロケット."""
    for first, second in pairwise(tokenise(book.title, "A")):
        if all(word.part_of_speech == "名詞" and re.fullmatch(f"{KANJI}{{2}}", word.text) for word in (first, second)):
            yield replace_word(book, second, f"の{second.text}")


def word_left_in_romaji(book: Book) -> Iterator[str]:
    """Yield the title with one noun as it is typed while the input method is off."""
    for noun in common_nouns(book.title):
        is_minor_part = 2 * len(noun.text) < len(book.title)
        if is_minor_part and re.fullmatch(f"{KANJI}+", noun.text) and noun.reading in book.reading:
            yield replace_word(book, noun, romaji(noun.reading).replace("'", "n"))


def title_run_into_subtitle(book: Book) -> Iterator[str]:
    """Yield a phrase made of two nouns of the title and one of the subtitle."""
    in_title = [noun.text for noun in common_nouns(book.title) if len(noun.text) > 1]
    in_subtitle = [noun.text for noun in common_nouns(book.subtitle) if len(noun.text) > 1]
    for first, second in pairwise(in_title):
        yield from (f"{first}と{second}の{third}" for third in in_subtitle if third not in book.title)


def blended_titles(titles_by_author: dict[str, list[str]], book: Book) -> Iterator[str]:
    """Yield the title up to its last の, ended as another title by the same author ends."""
    head, _, tail = book.title.rpartition("の")
    is_particle = any(word.text == "の" and word.start == len(head) for word in tokenise(book.title))
    if is_particle and len(head) >= max(4, len(tail)):
        for other in titles_by_author.get(book.author, []):
            if ending := re.search(f"の{KANJI}{{1,3}}$", other):
                yield head + ending[0]


def wrong_given_name(given_names: Sequence[str], book: Book) -> Iterator[str]:
    """Yield the author's surname with another's given name, and the title without its last noun."""
    nouns = common_nouns(book.title)
    if book.people and re.match(KANJI, book.author) and book.people[0].given and nouns and nouns[-1].start >= 4:
        yield f"{book.people[0].family}{Random(book.id).choice(given_names)} {book.title[: nouns[-1].start]}"


def shop_listing(book: Book) -> Iterator[str]:
    """Yield the book as it is pasted from a bookshop's or a review site's page."""
    return (listing.format(title=book.title, author=book.author) for listing in _SHOP_LISTINGS if book.author)


def held_out_forms(books: Sequence[Book]) -> dict[str, QueryForm]:
    """Return every held-out kind of query by its name, which also seeds the choice of its books."""
    titles_by_author: dict[str, list[str]] = {}
    for book in books:
        if book.author:
            titles_by_author.setdefault(book.author, []).append(book.title)
    given_names = sorted({person.given for book in books for person in book.people if re.match(KANJI, person.given)})
    return {
        "related word": QueryForm(related_word, 6),
        "look-alike kanji": QueryForm(look_alike_kanji, 5),
        "misread kanji": QueryForm(misread_kanji),
        "misheard loanword": QueryForm(misheard_loanword, 5),
        "wrong number": QueryForm(wrong_number, 6),
        "changed tense": QueryForm(changed_tense, 5),
        "clause turned round": QueryForm(clause_turned_round),
        "forgotten word": QueryForm(forgotten_word, 7),
        "compound taken apart": QueryForm(compound_taken_apart),
        "word left in romaji": QueryForm(word_left_in_romaji, 5),
        "title run into subtitle": QueryForm(title_run_into_subtitle),
        "blended titles": QueryForm(partial(blended_titles, titles_by_author)),
        "wrong given name, part of the title": QueryForm(partial(wrong_given_name, given_names), 6, ("author",)),
        "shop listing": QueryForm(shop_listing, 2, ("author",)),
    }
