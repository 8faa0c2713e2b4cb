"""Gives the reference page's words in Japanese and English. Those of the facets and filters come from their table."""

from mokuroku.index.facets import FILTERS, Label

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
    nothing|見つかりませんでした。|Nothing was found.
    near|一致する資料はありません。近いものを表示しています。|Nothing matches exactly. These are near matches.
    near_too|一致はしませんが、近い資料もあります。|These do not match exactly, but are near matches.
    near_match|近い資料|Near match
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
    isbn|ISBN|ISBN
    other_titles|ほかのタイトル|Other titles
    edition|版|Edition
    extent|形態|Description
    classes|分類|Classes
    price|価格|Price
    awards|受賞|Awards
    reviews|書評|Reviews
    lending_rights|利用条件|Lending rights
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
    correction|訂正|Correction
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
    source.brief|簡略書誌|Brief record
    brief|所蔵リストから作った簡略な書誌です。|This is a brief record, made from the library's list of copies.
    advanced|詳細検索|Advanced search
    change_search|条件を変える|Change this search
    operators|OR、NOT、( )、"語句" が使えます。|You can use OR, NOT, brackets and "phrases".
    all|指定なし|Any
    sort|並び順|Order
    sort.relevance|適合度|Relevance
    sort.date|新しい順|Newest
    sort.reading|タイトル|Title
    sort.author|著者|Author
    sort.call_number|請求記号|Call number
    sort.series|シリーズ|Series
    sort.accession|受入日|Arrival
    group|巻・版をまとめる|Group volumes and editions
    remove|解除|Remove
    more|ほか|More
    show_all|すべて見る|Show all
    all_classes|すべての分類|All classes
    year_from|この年から|From
    year_to|この年まで|To
    apply|絞る|Apply
    volume|巻|Volume
    accessioned|受入日|Accessioned
    updated|書誌の更新日|Record updated
    set|セット・統一タイトル|Set or uniform title
    download|ダウンロード|Download
    download_limit|一度に {} 件まで。|Up to {} records at a time.
    download_narrow|絞り込むとダウンロードできます。|Narrow the search to download it.
    relaxations|ほかの探し方|Other ways to look
    relaxation.anywhere|すべての項目から探す|Search anywhere
    relaxation.no_filters|絞り込みをすべて外す|Drop all the filters
    relaxation.no_filter|この絞り込みを外す|Drop the filter
    relaxation.no_word|この語を外す|Drop the word
    headings_near|近くの標目を見る|Browse headings near it
    arrivals|新着資料|New arrivals
    feed|フィード (Atom)|Feed (Atom)
    start|よみ、または標目の先頭|Start from
    go|移動|Go
    no_headings|ここから先に標目はありません。|There are no headings from here on.
    below.series|下位シリーズ|Sub-series
    below.subject|細目|Subdivisions
    search_within|絞り込み・ダウンロード|Narrow or download
    parent|親書誌|Record of the series
    children|このシリーズの資料|In this series
    shelf|書架で近くにある資料|Nearby on the shelf
    permalink|固定リンク|Stable address
    scope.set|セット全体|of the set
    scope.series|シリーズ全体|of the series
    scope.volume|この巻|of this volume
    kind.person|個人|person
    kind.family|家族|family
    kind.body|団体|body
    kind.meeting|会議|meeting
    kind.name|名称|name
    kind.publisher|出版者|publisher
    kind.set|セット|set
    kind.series|シリーズ|series
    kind.topic|主題|topic
    kind.place|地名|place
    kind.work|著作|work
    kind.genre|ジャンル|genre
    scheme.ndl_call_number|国立国会図書館の請求記号|National Diet Library's shelf mark
    scheme.call_number|書誌作成館の請求記号|cataloguing library's call number
    scheme.book_number|図書記号|book number
    scheme.picture_book_number|絵本の図書記号|picture book number
    scheme.volume_number|巻冊記号|volume number
"""


def _labels() -> dict[str, Label]:
    """Return every label by its key. The key of a value's label is `name.value`."""
    labels = {}
    for line in _WORDS.strip().splitlines():
        key, japanese, english = line.strip().split("|")
        labels[key] = Label(japanese, english)
    for row in FILTERS:
        labels[row.name] = row.label
        labels |= {f"{row.name}.{value}": label for value, label in (row.choices or {}).items()}
    return labels


_LABELS = _labels()


def translate(language: str, key: str, value: object = None) -> str:
    """Return the label of a key, or of one of its values. Whatever has no label is returned as it is."""
    label = _LABELS.get(key if value is None else f"{key}.{value}")
    if label is None:
        return str(key if value is None else value)
    return label.en if language == "en" else label.ja
