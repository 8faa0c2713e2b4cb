"""Gives model-written captions for the classes and divisions of the Nippon Decimal Classification (NDC)."""

_CAPTIONS = """
    0 総記|General works; 00 総記・情報学|Knowledge and computing; 01 図書館|Libraries; 02 本と出版|Books and publishing
    03 事典|Encyclopedias; 04 論集・講演|Collected essays; 05 雑誌・年鑑|Periodicals and yearbooks
    06 団体・博物館|Societies and museums; 07 報道・新聞|News media; 08 叢書・全集|Series and collections
    09 貴重書・郷土資料|Rare books and local collections
    1 哲学|Philosophy; 10 哲学一般|Philosophy in general; 11 哲学の各分野|Branches of philosophy
    12 東洋の思想|Eastern thought; 13 西洋の哲学|Western philosophy; 14 心理|Psychology; 15 倫理・生き方|Ethics
    16 宗教一般|Religion; 17 神道|Shinto; 18 仏教|Buddhism; 19 キリスト教・ユダヤ教|Christianity and Judaism
    2 歴史|History; 20 世界の歴史|World history; 21 日本の歴史|History of Japan; 22 アジアの歴史|History of Asia
    23 ヨーロッパの歴史|History of Europe; 24 アフリカの歴史|History of Africa
    25 北アメリカの歴史|History of North America; 26 南アメリカの歴史|History of South America
    27 オセアニア・極地の歴史|History of Oceania and the poles; 28 伝記|Biography; 29 地理・旅行|Geography and travel
    3 社会科学|Social sciences; 30 社会科学一般|Social sciences in general; 31 政治|Politics; 32 法律|Law
    33 経済|Economics; 34 財政|Public finance; 35 統計|Statistics; 36 社会・福祉|Society and welfare; 37 教育|Education
    38 風習・民俗|Customs and folklore; 39 軍事|Military affairs
    4 自然科学|Natural sciences; 40 科学一般|Science in general; 41 数学|Mathematics; 42 物理|Physics; 43 化学|Chemistry
    44 天文・宇宙|Astronomy; 45 地学|Earth sciences; 46 生物|Biology; 47 植物|Plants; 48 動物|Animals
    49 医学・薬|Medicine and drugs
    5 技術|Technology; 50 技術一般|Technology in general; 51 土木・環境|Civil engineering; 52 建築|Architecture
    53 機械・原子力|Machines and nuclear power; 54 電気・通信技術|Electrical engineering
    55 船舶・兵器|Ships and weapons; 56 金属・鉱山|Metals and mining; 57 化学工業|Chemical industry
    58 製造業|Manufacturing; 59 暮らし・家事|Home and family
    6 産業|Industry; 60 産業一般|Industry in general; 61 農業|Farming; 62 園芸・庭|Gardening; 63 養蚕|Silk
    64 畜産・獣医|Livestock and pets; 65 林業|Forestry; 66 水産|Fisheries; 67 商業|Commerce
    68 交通・観光|Transport and tourism; 69 通信・放送|Post and broadcasting
    7 芸術|The arts; 70 美術一般|The arts in general; 71 彫刻|Sculpture; 72 絵画・書|Painting and calligraphy
    73 版画・印章|Prints and seals; 74 写真・印刷|Photography and printing; 75 工芸|Crafts
    76 音楽・舞踊|Music and dance
    77 演劇・映画|Theatre and film; 78 スポーツ|Sport
    79 芸事・遊び|Pastimes and games
    8 言語|Language; 80 言語一般|Language in general
    81 日本語|Japanese
    82 中国語・東洋の言語|Chinese and Asian languages
    83 英語|English; 84 ドイツ語など|German and its kin; 85 フランス語など|French and its kin
    86 スペイン語・ポルトガル語|Spanish and Portuguese; 87 イタリア語など|Italian and its kin
    88 ロシア語など|Russian and its kin; 89 ほかの言語|Other languages
    9 文学|Literature; 90 文学一般|Literature in general; 91 日本の文学|Japanese literature
    92 中国・東洋の文学|Chinese and Asian literature; 93 英語の文学|Literature in English
    94 ドイツなどの文学|German literature; 95 フランスなどの文学|French literature
    96 スペイン・ポルトガルの文学|Spanish and Portuguese literature; 97 イタリアなどの文学|Italian literature
    98 ロシアなどの文学|Russian literature; 99 ほかの言語の文学|Other literatures
"""
CAPTIONS = {
    number: dict(zip(("ja", "en"), captions.split("|"), strict=True))
    for entry in _CAPTIONS.strip().replace("\n", ";").split(";")
    for number, captions in [entry.strip().split(" ", 1)]
}
"""The captions, by class number and then by language."""
