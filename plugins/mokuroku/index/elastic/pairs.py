from mokuroku.index.ngrams import bigrams as pairs

__all__ = ["pairs"]
