"""TRC MARC → documents. The tables follow 「Tタイプ」全タグ, so that a cataloguer can check one against the other."""
