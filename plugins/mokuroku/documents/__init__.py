"""Maps a current record, and the records that it links to, to its search document. It does no input or output.

Start with `build`. Each format has a folder of its own; the modules beside the folders serve every format.
"""
