"""Maps TRC MARC records to documents.

The tables follow the specification's 「Tタイプ」全タグ, so that a cataloguer can check one against the other. An item
is named by its tag and subfield, as 251A is, and its SEQ numbers its repeats.
"""
