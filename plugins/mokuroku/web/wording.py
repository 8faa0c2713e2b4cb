"""The reference page's words, in Japanese and English."""

_WORDS = """
    catalogue|蔵書検索|Catalogue
    tagline|漢字でも、かなでも、ローマ字でも。|In kanji, in kana or in romaji.
    records|件の書誌|records
    search|検索|Search
    search_for|検索語|Search for
    search_in|検索対象|Search in
    skip|本文へ|Skip to content
    headings|標目一覧|Headings
    status|取込状況|Load status
    found|件|found
    nothing|見つかりませんでした。語を減らすか、よみで検索してみてください。|Nothing was found. Try fewer words.
    near|一致する資料はありません。近いものを表示しています。|Nothing matches exactly. These are near matches.
    near_words|検索した語|Searched for
    also_searched|次の表記でも検索しました|Also searched as
    narrow|絞り込み|Narrow
    next|次のページ|Next page
    see_also|をも見よ|See also
    other_forms|ほかの形|Other forms
    works|資料|Works
    merge|同じ本をまとめる|Show each book once
    also_in|ほかの書誌|Also described by
    generated|自動生成のよみ|generated reading
    error.404|このページはありません。|There is no such page.
    error.422|この条件では検索できません。|This search cannot be run.
    error.503|ただいま利用できません。|The catalogue is not available at the moment.
    any|すべて|Anywhere
    title|タイトル|Title
    author|著者|Author
    subject|件名|Subject
    series|シリーズ|Series
    publisher|出版者|Publisher
    isbn|ISBN|ISBN
    ndc|分類|NDC
    relevance|適合度順|Relevance
    date|新しい順|Newest
    reading|五十音順|By reading
    source|書誌の出所|Source
    year|出版年|Year
    language|言語|Language
    material|資料種別|Material
    audience|対象|Audience
    forthcoming|近刊|Forthcoming
    held|所蔵|Held
    forthcoming.true|近刊|Forthcoming
    forthcoming.false|既刊|Published
    held.true|所蔵あり|Held
    held.false|所蔵なし|Not held
    other_titles|ほかのタイトル|Other titles
    edition|版|Edition
    extent|形態|Description
    classes|分類|Classes
    price|価格|Price
    awards|受賞|Awards
    notes|注記|Notes
    related|関連資料|Related
    links|リンク|Links
    contents|内容|Contents
    table_of_contents|目次|Table of contents
    holdings|所蔵|Holdings
    registration_number|登録番号|Registration number
    call_number|請求記号|Call number
    documents|書誌|Records
    authorities|典拠|Authorities
    published_at|最終反映 (UTC)|Last published (UTC)
    lag|未反映|Not yet published
    deliveries|納品|Deliveries
    received|取込日時|Received (JST)
    state|状態|State
    read|読込|Read
    applied|適用|Applied
    superseded|旧版|Superseded
    waiting|保留|Waiting
    quarantined|隔離|Quarantined
    gaps|更新レベルの欠落|Gaps
    clashes|競合|Clashes
    rebuild_needed|索引の再構築が必要です。|The index needs to be rebuilt.
    state.loaded|取込済|loaded
    state.reading|読込中|reading
    state.held|差止|held
    state.withdrawn|取消|withdrawn
    source.trc|TRC MARC|TRC MARC
    source.jpmarc|JAPAN/MARC|JAPAN/MARC
    source.marc|MARC 21|MARC 21
    source.dcndl|NDLサーチ|NDL Search
    source.nacsis|NACSIS-CAT|NACSIS-CAT
    language.jpn|日本語|Japanese
    language.eng|英語|English
    language.chi|中国語|Chinese
    language.kor|朝鮮語|Korean
    language.fre|フランス語|French
    language.ger|ドイツ語|German
    material.book|図書|Book
    material.serial|逐次刊行物|Serial
    material.article|記事・論文|Article
    material.manuscript|書写資料|Manuscript
    material.map|地図|Map
    material.score|楽譜|Score
    material.sound|録音資料|Sound
    material.video|映像資料|Video
    material.image|静止画|Image
    material.electronic|電子資料|Electronic
    material.object|博物資料|Object
    material.braille|点字資料|Braille
    material.microform|マイクロ資料|Microform
    ndc.0|0 総記|0 General works
    ndc.1|1 哲学|1 Philosophy
    ndc.2|2 歴史|2 History
    ndc.3|3 社会科学|3 Social sciences
    ndc.4|4 自然科学|4 Natural sciences
    ndc.5|5 技術|5 Technology
    ndc.6|6 産業|6 Industry
    ndc.7|7 芸術|7 The arts
    ndc.8|8 言語|8 Language
    ndc.9|9 文学|9 Literature
"""
_TABLE = {key: words for key, *words in (line.strip().split("|") for line in _WORDS.strip().splitlines())}


def translate(language: str, key: str, value: object = None) -> str:
    """A word, or the label of one of its values. A value without a label is shown as it is."""
    words = _TABLE.get(key if value is None else f"{key}.{value}")
    return words[language == "en"] if words else str(key if value is None else value)
