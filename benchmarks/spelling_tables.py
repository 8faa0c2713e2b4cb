"""Lists other spellings that a reader might type. The tables are model-written.

In each pair, the record's spelling is before the colon and the reader's is after it.
"""


def parse_pairs(text: str) -> dict[str, str]:
    """Return the table that is written as `key:value` pairs with spaces between them."""
    return dict(pair.split(":") for pair in text.split())


def _both_ways(text: str) -> dict[str, str]:
    pairs = parse_pairs(text)
    return pairs | {typed: written for written, typed in pairs.items()}


KANJI_FOR_KANA = parse_pairs("""
    子ども:子供 こども:子供 こころ:心 ことば:言葉 いのち:命 くらし:暮らし はなし:話 ねこ:猫 いぬ:犬 うさぎ:兎 きつね:狐
    りんご:林檎 さくら:桜 ふしぎ:不思議 ひみつ:秘密 なぞ:謎 わたし:私 ぼく:僕 あなた:貴方 ともだち:友達 友だち:友達
    からだ:体 しごと:仕事 ちから:力 ゆめ:夢 そら:空 うた:歌 ひかり:光 むかし:昔 おんな:女 おとこ:男 おとな:大人
    しあわせ:幸せ やさしい:優しい たのしい:楽しい おいしい:美味しい あそび:遊び しくみ:仕組み すすめ:勧め あゆみ:歩み
    はじめて:初めて すべて:全て わかる:分かる できる:出来る つくる:作る みる:見る まち:町 みち:道 えほん:絵本
    ものがたり:物語 まんが:漫画 ふるさと:故郷 ため:為 こと:事 とき:時 ひとり:一人 ふたり:二人 ねずみ:鼠 さかな:魚
""")

ENGLISH = parse_pairs("""
    ガイド:guide マガジン:magazine ミステリー:mystery マニュアル:manual システム:system ハンドブック:handbook
    スペシャル:special エネルギー:energy シンポジウム:symposium デザイン:design アクション:action ビジネス:business
    オリジナル:original クラブ:club シリーズ:series モデル:model データ:data ネットワーク:network ケア:care
    ポイント:point スポーツ:sports ノート:note ホラー:horror テキスト:text グループ:group プログラミング:programming
    アプローチ:approach コンピュータ:computer プログラム:program インターネット:internet テスト:test ラブ:love
    コレクション:collection レポート:report デジタル:digital サービス:service マネジメント:management ライフ:life
    プロジェクト:project テクニック:technique センター:center レシピ:recipe ファンタジー:fantasy ピアノ:piano
    コミュニケーション:communication ストーリー:story サッカー:soccer ゲーム:game ビデオ:video ストレス:stress
    メッセージ:message アート:art ニュース:news ホーム:home エッセイ:essay マーケティング:marketing ルール:rule
    ワールド:world クリスマス:christmas ホテル:hotel カメラ:camera ラジオ:radio コーヒー:coffee ワイン:wine
    ミュージック:music ドラゴン:dragon ロボット:robot リスク:risk メディア:media アメリカ:America アジア:Asia
""")

LOANWORDS = {
    "ヴァ": "バ", "ヴィ": "ビ", "ヴェ": "ベ", "ヴォ": "ボ", "ヴ(?![ァィェォュ])": "ブ",
    "バイオリン": "ヴァイオリン", "ビジョン": "ヴィジョン", "ビジュアル": "ヴィジュアル", "ベトナム": "ヴェトナム",
    "(?<=[イリシ])ヤ(?=[ァ-ヶ])": "ア", "(?<=ダイ)ア": "ヤ", "(?<=ギリシ)ア": "ャ", "(?<=ギリシ)ャ": "ア",
    "ウィ": "ウイ", "ウェ": "ウエ", "ウォ": "ウオ", "ウイ": "ウィ", "ウエ": "ウェ", "フィ(?=ル)": "フイ",
    "(?<=[ケセテネメレゲデペ])ー(?=[ァ-ヶ])": "イ", "(?<=[セテメレデェ])イ": "ー", "(?<=[ボホロ])ー(?=[ルド])": "ウ",
    "(?<=[ァ-ヶー]{3}[タダサザャリィ])ー(?![ァ-ヶ])": "", "(?<=(?:ュータ|リンタ|.ティ))(?![ァ-ヶー])": "ー",
}  # fmt: skip
"""Regular expressions and their replacements, applied inside a katakana word."""

VARIANTS = _both_ways("""
    満州:満洲 づつ:づゝ ずつ:づつ こころ:こゝろ すすめ:すゝめ ただ:たゞ まま:まゝ ああ:あゝ すず:すゞ 竜:龍
    峰:峯 灯:燈 付録:附録 付属:附属 回想:廻想 奇談:綺談 鴎:鷗
    檜:桧 籠:篭 鶯:鴬 曽:曾 遥:遙 人々:人人 日々:日日 国々:国国 時々:時時 山々:山山
""") | parse_pairs("ヶ:ケ 嶋:島 篇:編 讃歌:賛歌 礼讃:礼賛")

OLD_KANA = parse_pairs("""
    いる:ゐる よう:やう そう:さう こう:かう どじょう:どぢやう おとこ:をとこ おんな:をんな おかしい:をかしい
    おじ:をぢ おじさん:をぢさん おじいさん:おぢいさん こえ:こゑ かえる:かへる におい:にほひ あわれ:あはれ
    きょう:けふ だろう:だらう でしょう:でせう ちょっと:ちよつと まず:まづ いずこ:いづこ
    思い出:思ひ出 おもいで:おもひで 匂い:匂ひ 願い:願ひ 笑い:笑ひ 戦い:戦ひ 問い:問ひ 答え:答へ 考え:考へ
""")

TRADITIONAL = str.maketrans(
    parse_pairs("""
    国:國 学:學 会:會 体:體 図:圖 経:經 済:濟 発:發 伝:傳 芸:藝 歴:歷 実:實 対:對 関:關 戦:戰 気:氣 広:廣 県:縣
    応:應 総:總 説:說 読:讀 訳:譯 観:觀 労:勞 産:產 医:醫 薬:藥 数:數 画:畫 楽:樂 変:變 権:權 検:檢 験:驗
    価:價 両:兩 亜:亞 仏:佛 児:兒 円:圓 写:寫 処:處 剣:劍 単:單 営:營 団:團 声:聲 宝:寶 帰:歸 当:當 従:從 悪:惡
    戯:戲 旧:舊 来:來 様:樣 歩:步 満:滿 点:點 独:獨 稲:稻 絵:繪 続:續 覧:覽 証:證 転:轉 遅:遲 鉄:鐵 雑:雜 霊:靈
    """)
)
"""Maps Japan's own simplified kanji, which ICU does not know, to the characters of Taiwan."""
