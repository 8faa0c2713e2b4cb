"""Which of one author's books are one work. The titles are model-written."""

import pytest

from mokuroku.documents.model import Creator, Document, Heading
from mokuroku.documents.work_key import work_key


def key(**texts):
    titles = [Heading("料理の本", kind="proper"), *(Heading(text, kind=kind) for kind, text in texts.items())]
    volume = " ".join(title.text for title in titles if title.kind in ("volume", "part"))
    return work_key(Document("marc:1", "marc", "published", "料理の本", titles, volume, creators=[Creator("青木一郎")]))


def test_subtitle_or_part_makes_another_work():
    keys = [
        key(),
        key(subtitle="魚"),
        key(subtitle="上手な切り方"),
        key(subtitle="10 recipes"),
        key(part="肉"),
        key(part="野菜"),
    ]
    assert len(set(keys)) == len(keys)


def test_subtitle_is_compared_folded_wherever_the_source_puts_it():
    assert key(subtitle="―パンとお菓子―") == key(subtitle="ﾊﾟﾝとお菓子") == key(part="パンとお菓子")


@pytest.mark.parametrize(
    "texts",
    [
        {"volume": "1", "part": "肉"},
        {"subtitle": "今年の味", "volume": "2026"},
        {"part": "下巻"},
        {"subtitle": "02 魚"},
        {"subtitle": "春の巻"},
        {"subtitle": "第三部 野菜"},
        {"subtitle": "増補改訂版"},
    ],
)
def test_volume_or_edition_stays_in_its_work(texts):
    assert key(**texts) == key()
