"""Defines the store's tables. A change here needs a migration in migrations/versions."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    text,
)

REVISION = "0011"
"""The id of the newest migration. Stating it here spares every command the cost of importing Alembic."""

# Ids sort by code point on both databases, as `export` promises.
_Id = Text().with_variant(Text(collation="C"), "postgresql")

metadata = MetaData()

# The ledger has one row for each delivery. A delivery's changes are in force only while its state is 'loaded'.
deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("sha256", Text, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("format", Text, nullable=False),
    Column("encoding", Text),
    Column("state", Text, nullable=False),
    Column("note", Text, nullable=False),  # an explanation for people; no code interprets it
    Column("counts", JSON, nullable=False),
    Column("snapshot", JSON(none_as_null=True)),
    Column("received_at", DateTime, nullable=False),
    Column("issued", Text, nullable=False),
    Column("dated_by", Text, nullable=False),
    Column("id_prefix", Text, nullable=False),
    Column("turn", Text, nullable=False),  # the order key: deliveries apply in this order
    Column("token", Text, nullable=False),  # identifies the delivery in the journal
    Column("zip_sha256", Text, nullable=False),  # the hash of the zip that it came in, or empty
    Column("run", Text, nullable=False),  # shared by the deliveries of one command or DAG run
    Column("changed_by", Text, nullable=False),
    Column("removed", JSON, nullable=False),  # how many records of each source it removed, unless it was forced
    Column("mends", JSON, nullable=False),  # the retries and discards of its quarantined records
    Column("changed_at", DateTime),
    # What it was read with: the setting `columns` for a list of copies, or the full ids of a list's deleted numbers.
    Column("headings", JSON, nullable=False),
    Column("hold_reason", Text),  # a ledger.HoldReason; cleared when the delivery is loaded
    Column("kept", Boolean, nullable=False),  # whether a person chose to keep it in force beside its reissue
    Column("filled_columns", JSON(none_as_null=True)),  # the columns of a list whose rows do not name their own
    Column("archived_size", BigInteger),  # of its compressed file in the archive, if that is known
    Column("change_count", Integer, nullable=False, server_default="0"),  # how often this row has been changed
)

# Every record that was delivered is a row with piece 0, unless it is in `repeated_rows`. The copies embedded in it are
# further pieces.
# A current record consists of its applied changes: the whole record at layer 0, then its patches in layer order.
changes = Table(
    "changes",
    metadata,
    Column("delivery", Integer, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("piece", SmallInteger, primary_key=True),
    Column("owner", _Id, nullable=False, index=True),
    Column("part", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("rank", SmallInteger, nullable=False),
    Column("level", BigInteger),
    Column("date", Text, nullable=False),
    Column("agency", Text, nullable=False),
    Column("cut", Boolean, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("layer", Integer, nullable=False),
    Column("target", Text),  # the part that it applies to, if that is not the one that it names
    Column("content", LargeBinary, nullable=False),  # empty if an identical change stores it: see contents.py
)

# Each row stands for a batch of a list's rows that only repeat earlier changes. See repeated_rows.py.
repeated_rows = Table(
    "repeated_rows",
    metadata,
    Column("delivery", Integer, primary_key=True),
    Column("first_position", Integer, primary_key=True),
    Column("row_count", Integer, nullable=False),
    Column("originals", LargeBinary, nullable=False),  # each row's position and the change that it repeats, compressed
)

# A claim is a change's statement that a deleted number was merged into a surviving record.
claims = Table(
    "claims",
    metadata,
    Column("delivery", Integer, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("basis", Text, primary_key=True),
    Column("deleted", _Id, primary_key=True, index=True),
    Column("survivor", _Id, nullable=False, index=True),
)

# Every id has one row, deleted ids included. It gets a new sequence number whenever its document may have changed.
records = Table(
    "records",
    metadata,
    Column("id", _Id, primary_key=True),
    Column("state", Text, nullable=False),
    Column("survivor", _Id),
    Column("fingerprint", LargeBinary, nullable=False),
    Column("sequence", BigInteger, nullable=False, index=True),
    Index(
        "ix_records_survivor",
        "survivor",
        sqlite_where=text("survivor IS NOT NULL"),
        postgresql_where=text("survivor IS NOT NULL"),
    ),
)

# An alias is another identifier of a record. Several records may share one.
aliases = Table(
    "aliases",
    metadata,
    Column("alias", _Id, primary_key=True),
    Column("record", _Id, primary_key=True, index=True),
)

# Each copy that the library has is a row, whatever sources speak of it.
copies = Table(
    "copies",
    metadata,
    Column("id", _Id, primary_key=True),
    Column("book", _Id, nullable=False, index=True),  # empty while it waits for one
    Column("source", _Id, nullable=False),  # the record that last spoke of it
    Column("wanted_isbn", _Id, nullable=False, index=True),  # its ISBN, while no catalogue record has that
    Column("state", LargeBinary, nullable=False),  # an updates.current.Copy, in MessagePack
)

# A copy is mentioned by each record that has spoken of it, and each id or ISBN that was given for its book.
# Rows are never deleted: one that is out of date only makes its copy be worked out again.
copy_mentions = Table(
    "copy_mentions",
    metadata,
    Column("copy", _Id, primary_key=True),
    Column("key", _Id, primary_key=True, index=True),
)

# Each brief record that a copy's rows have described is a row, with the book that the copy has now or had last.
brief_successors = Table(
    "brief_successors",
    metadata,
    Column("copy", _Id, primary_key=True),
    Column("brief", _Id, primary_key=True, index=True),
    Column("book", _Id, nullable=False, index=True),
    Column("is_legacy", Boolean, primary_key=True),  # whether its id was made by format 0006 or earlier
)

# Each transaction that advances the sequence adds a row. An index records the row's random token, so that it can
# detect a different store, or one that was restored from a backup.
revisions = Table(
    "revisions",
    metadata,
    Column("head", BigInteger, primary_key=True, autoincrement=False),
    Column("token", Text, nullable=False, unique=True),
)

# Findings are the unresolved problems of records, such as gaps in their update levels and clashes.
findings = Table(
    "findings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("owner", _Id, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("part", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("since", DateTime, nullable=False),
    Column("copy", _Id, index=True),  # the copy whose history it comes from, if it is not the record's own
)

# The quarantine keeps each record that could not be parsed, with its original bytes.
quarantine = Table(
    "quarantine",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("delivery", Integer, nullable=False, index=True),
    Column("position", Integer, nullable=False),
    Column("place", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("raw", LargeBinary, nullable=False),
    sqlite_autoincrement=True,
)

# An arrival is a file or a service's answer that was fetched into the archive. It is loaded until its state is 'done'.
arrivals = Table(
    "arrivals",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("source", Text, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("path", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("error", Text, nullable=False),  # why it was refused
    Column("fetched_at", DateTime, nullable=False),
    Column("sent_at", DateTime),
    Column("signature", Text, nullable=False),  # a file's size and time, as its source listed them
    Column("harvest_position", JSON(none_as_null=True)),  # where an OAI-PMH harvest goes on after this page
    Column("isbn_outcomes", JSON(none_as_null=True)),  # each ISBN that a look-up asked for, and whether it was answered
)

# Each source has a row from its first fetch on, so that one that never sends a file is noticed.
sources = Table(
    "sources",
    metadata,
    Column("name", Text, primary_key=True),
    Column("first_asked", DateTime, nullable=False),
    Column("failure", Text, nullable=False),  # why its last fetch failed, if it did
)

# The documents that an index is left without: those that are hidden, and those that could not be built or indexed.
rejections = Table(
    "rejections",
    metadata,
    Column("index_name", Text, primary_key=True),
    Column("id", _Id, primary_key=True),
    Column("cause", Text, nullable=False),
    Column("is_hidden", Boolean, nullable=False),
)

# The documents that a delivery added, changed or removed when it was last put into force.
effects = Table(
    "effects",
    metadata,
    Column("delivery", Integer, primary_key=True),
    Column("effect", Text, primary_key=True),
    Column("ids", LargeBinary, nullable=False),  # one to a line, compressed
)

# Each row says that from a position in the sequence on, documents are built by another release or other settings.
key_versions = Table(
    "key_versions",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("version", Text, nullable=False),
)

# Each rebuild has a row, which is kept after it ends so that its generation's number is never used again.
rebuilds = Table(
    "rebuilds",
    metadata,
    Column("index_name", Text, primary_key=True),
    Column("generation", Integer, primary_key=True),
    Column("previous", Integer, nullable=False),  # the generation that it is to replace
    Column("state", Text, nullable=False),
    Column("is_local", Boolean, nullable=False),  # whether one process runs all of it, under the rebuild lock
    Column("run", Text, nullable=False),  # the backfill that began it, or empty
    Column("heartbeat", DateTime, nullable=False),
)

# The ranges of ids of a rebuild that is in progress.
rebuild_ranges = Table(
    "rebuild_ranges",
    metadata,
    Column("index_name", Text, primary_key=True),
    Column("generation", Integer, primary_key=True),
    Column("first_id", Text, primary_key=True),
    Column("written", Integer),  # the number of its writes, once it is built
)

# Each backfill has a row from its first load on.
backfills = Table(
    "backfills",
    metadata,
    Column("run", Text, primary_key=True),
    Column("heartbeat", DateTime),  # null once it has stopped deferring
)

# The revisions that those backfills have made. They are not sent to the live index.
deferred_revisions = Table(
    "deferred_revisions",
    metadata,
    Column("head", BigInteger, primary_key=True, autoincrement=False),
    Column("previous_head", BigInteger, nullable=False),
    Column("run", Text, nullable=False),
)
