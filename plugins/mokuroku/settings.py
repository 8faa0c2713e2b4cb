"""Loads and validates the settings. A flag overrides the environment, which overrides mokuroku.toml."""

import os
import re
import tomllib
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Meta, Struct, field

from mokuroku.choices import Column, Format, PatchUnit, ReadingEngine, check_id_prefix
from mokuroku.errors import MokurokuError

_Name = Annotated[str, Meta(pattern="^[a-z0-9][a-z0-9_.-]*$", max_length=100)]
_Count = Annotated[int, Meta(ge=0)]
_Days = Annotated[int, Meta(ge=0, le=36_500)]
_Seconds = Annotated[float, Meta(ge=0)]

_STAFF_DATA_KINDS = ("price", "type", "order_number", "received", "reservation", "remarks", "local", "private")
_LOCAL_TRC_ITEM = re.compile("9(?:1[3-9]|[2-8][0-9]|90)[A-Z]")
"""Matches the items of a copy that a library defines itself, which have their own name as their kind."""
_ORIGIN = re.compile(r"marc:(?!00)[0-9]{3}[a-z0-9]*|trc:[0-9]{3}[A-Z]|list:.*\S.*")

_NDL = {"pause_seconds": 1, "retries": 5}
_NDL_WEEKLY = _NDL | {"url": "https://www.ndl.go.jp/file/data/data_service/jnb_product/", "silent_days": 28}
_NDL_HARVEST = _NDL | {
    "protocol": "oai-pmh",
    "url": "https://ndlsearch.ndl.go.jp/api/oaipmh",
    "metadata_prefix": "dcndl",
    "format": "dcndl",  # it cannot be detected from a page that has only deletions
    "time_zone": "Asia/Tokyo",  # although its datestamps end in Z
    "range_days": 365,
    "overlap_days": 2,  # its answers are cached for about a day
    "silent_days": 14,
    "timeout": 180,
}
PRESETS: dict[str, dict[str, object]] = {
    "ndl-weekly": _NDL_WEEKLY | {"pattern": "jmo{year}{number}.zip"},
    "ndl-weekly-authorities": _NDL_WEEKLY | {"pattern": "jma{year}{number}.zip"},
    "ndl-national": _NDL_HARVEST | {"set": "iss-ndl-opac-national"},
    "ndl-in-process": _NDL_HARVEST | {"set": "iss-ndl-opac-inprocess"},
    "ndl-forthcoming": _NDL_HARVEST | {"set": "jpro"},
    # Half an hour after the other sources, whose copies it looks up.
    "ndl-isbn": _NDL | {"protocol": "sru", "url": "https://ndlsearch.ndl.go.jp/api/sru", "schedule": "30 3 * * *"},
}


def _check_url(url: str, what: str, example: str) -> None:
    """Raise ValueError for a malformed URL. The message never quotes it, as it may contain a misplaced password."""
    try:
        parts = urlsplit(url)
        is_valid = bool(parts.hostname) and parts.port != 0 and "@" not in parts.path + parts.query + parts.fragment
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError(f"{what} is not of the form {example}")


def check_local_path(path: str, what: str) -> None:
    """Raise ValueError if a path is a URL. One slash is enough, as that is what `Path` leaves of the two."""
    if url := re.match(r"\s*([A-Za-z][A-Za-z0-9+.-]+):/", path):
        raise ValueError(
            f"{what} is a URL ({url[1]}://…), but must be a path on this machine; mount the storage, and give its path"
        )


class _Section(Struct, forbid_unknown_fields=True, frozen=True, kw_only=True):
    """Makes a table of mokuroku.toml immutable, and rejects unknown keys in it."""


class ElasticsearchSettings(_Section, frozen=True):
    """Configures the connection to Elasticsearch. Without a `url`, the embedded engine is used."""

    url: str = ""
    ca_file: str = ""
    api_key: str = ""
    username: str = ""
    password: str = ""
    timeout: _Seconds = 60
    retry_seconds: _Seconds = 60
    """How long a write is retried before the run gives up. The next run resumes."""
    shards: Annotated[int, Meta(ge=1)] = 1
    replicas: _Count | None = None
    """None leaves it to the cluster's size."""

    def __post_init__(self) -> None:
        check_local_path(self.ca_file, "Elasticsearch's ca_file")
        if self.url:
            _check_url(self.url, "Elasticsearch's url", "https://search.example.org:9200")

    def __repr__(self) -> str:
        return f"ElasticsearchSettings({without_credentials(self.url)})"


class Source(_Section, frozen=True):
    """Configures one source: a place where a supplier leaves files, or a service that is asked for records."""

    url: str
    preset: str = ""
    protocol: Literal["files", "oai-pmh", "sru"] = "files"
    pattern: str = "*"
    format: Format | None = None
    encoding: str | None = None
    id_prefix: str = ""
    schedule: str = "0 3 * * *"
    connection: str = ""
    """The id of an Airflow Connection with the user name and password."""
    ca_file: str = ""
    known_hosts: str = "~/.ssh/known_hosts"
    key_file: str = ""
    settle_seconds: _Seconds = 5
    done_suffix: str = ""
    look_back_days: _Count = 35
    timeout: _Seconds = 60
    download_seconds: _Seconds = 3600
    most_megabytes: _Count = 20_000
    retries: _Count = 3
    silent_days: _Count = 10
    gap_days: _Count = 7
    most_quarantined: _Count = 20
    most_missing_days: _Count | None = None
    pause_seconds: Annotated[float, Meta(ge=0, le=600)] = 0
    contact: Annotated[str, Meta(pattern=r"^[ -~]*\Z")] = ""
    number_digits: Annotated[int, Meta(ge=1, le=9)] = 2
    last_number: Annotated[int, Meta(ge=1, le=9999)] = 53
    metadata_prefix: str = ""
    set: str = ""
    first_day: date | None = None
    time_zone: str = "UTC"
    range_days: _Days = 0
    overlap_days: _Days = 1
    query: str = 'isbn="{isbn}" AND dpid="iss-ndl-opac"'
    most_lookups: Annotated[int, Meta(ge=1)] = 2000
    ask_again_days: _Days = 30

    @property
    def is_on_the_web(self) -> bool:
        return urlsplit(self.url).scheme in ("http", "https")

    def __post_init__(self) -> None:
        check_id_prefix(self.id_prefix, self.format)
        for name in ("ca_file", "known_hosts", "key_file"):
            check_local_path(getattr(self, name), f"a source's {name}")
        if self.protocol != "files" and not self.is_on_the_web:
            raise ValueError(f"the url of an {self.protocol} source begins with https:// or http://")
        if "{isbn}" not in self.query:
            raise ValueError("a source's query must have {isbn} in it")
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{self.time_zone!r} is not a time zone, as Asia/Tokyo and UTC are") from None
        if re.match("(?!file:)[a-z]+://", self.url):
            _check_url(self.url, "a source's url", "ftps://ftp.example.org/daily")
        if urlsplit(self.url).password:
            raise ValueError("a source's url must not hold a password; use the environment or an Airflow Connection")


class LocalField(_Section, frozen=True):
    """Configures a field of the library's own."""

    origins: list[str] = field(name="from")
    """Where its values are, such as `marc:690a`, `trc:920A` or `list:キーワード`."""
    facet: bool = False


def _check_local_field(name: str, local_field: LocalField) -> None:
    if not name.isidentifier():
        raise ValueError(f"[fields.{name}]: a name has only letters, digits and _, and does not begin with a digit")
    if not local_field.origins:
        raise ValueError(f'[fields.{name}]: `from` is empty; say where the values are, as from = ["marc:690a"]')
    for origin in local_field.origins:
        if not _ORIGIN.fullmatch(origin):
            raise ValueError(
                f"[fields.{name}]: {origin!r} is not a MARC 21 data field (marc:690 or marc:690a), "
                "a TRC item (trc:920A) or the heading of a list's column (list:キーワード)"
            )


class Settings(_Section, frozen=True):
    """Contains every setting of one installation."""

    home: str = "mokuroku-data"
    db_url: str = ""
    index: _Name = "mokuroku"
    readings: ReadingEngine = "sudachi"
    patch_unit: PatchUnit = "item"
    workers: _Count = 0
    """Processes that build documents. 0 is one for each core."""
    parallel_tasks: Annotated[int, Meta(ge=1)] = 4
    """How many mapped tasks of an Airflow run, loads or ranges of a rebuild, run at once."""
    private_characters: dict[str, str] = {}
    columns: dict[str, Column | Literal["ignore"]] = {}
    """Maps a column heading in the library's lists of copies to what that column contains."""
    public_details: list[str] = []
    """The kinds of staff data, in copies' details and in notes, that enter the index all the same."""
    fields: dict[str, LocalField] = {}
    """The library's own fields, by name."""
    hide: dict[str, list[str | int | bool]] = {}
    """The values, by filter, whose books or copies are kept out of the index."""
    ndc_captions: str = ""
    cover_url: str = ""
    """An address with {isbn} or {isbn10} in it."""
    cors_origins: list[str] = []
    dag_prefix: _Name = "mokuroku"
    task_hours: Annotated[float, Meta(gt=0)] = 12
    verify_schedule: str = "0 5 * * 0"
    most_unarchived: _Count = 0
    elasticsearch: ElasticsearchSettings = field(default_factory=ElasticsearchSettings)
    sources: dict[_Name, Source] = {}

    def __post_init__(self) -> None:
        check_local_path(self.home, "home")
        check_local_path(self.ndc_captions, "ndc_captions")
        _, _, address = self.db_url.partition("://")
        if address.count("@") > 1:
            raise ValueError("db_url has more than one @; write an @ in a password as %40")
        for kind in self.public_details:
            if kind not in _STAFF_DATA_KINDS and not _LOCAL_TRC_ITEM.fullmatch(kind):
                raise ValueError(
                    f"public_details: {kind!r} is not one of {', '.join(_STAFF_DATA_KINDS)}, "
                    "or a TRC item from 913A to 990Z"
                )
        for name, local_field in self.fields.items():
            _check_local_field(name, local_field)

    def __repr__(self) -> str:
        return f"Settings(home={self.home!r}, index={self.index!r})"

    @property
    def store_file(self) -> Path:
        return Path(self.home) / "store.sqlite"

    def source(self, name: str) -> Source:
        """Return the named source, or raise an error that lists the declared ones."""
        if name not in self.sources:
            raise MokurokuError(f"no source {name!r} in mokuroku.toml; it has {', '.join(self.sources) or 'none'}")
        return self.sources[name]


# Each environment variable, without its MOKUROKU_, and the setting it overrides.
_ENVIRONMENT_VARIABLES = {
    "HOME": "home",
    "DB_URL": "db_url",
    "INDEX": "index",
    "READINGS": "readings",
    "PATCH_UNIT": "patch_unit",
    "WORKERS": "workers",
    "PARALLEL_TASKS": "parallel_tasks",
    "ES_URL": "elasticsearch.url",
    "ES_CA_FILE": "elasticsearch.ca_file",
    "ES_API_KEY": "elasticsearch.api_key",
    "ES_USERNAME": "elasticsearch.username",
    "ES_PASSWORD": "elasticsearch.password",
    "ES_RETRY_SECONDS": "elasticsearch.retry_seconds",
}


def without_credentials(url: str) -> str:
    """Return a URL without its user name and password."""
    return re.sub("(?<=//).*@", "", url)


def _config_file(named: str | Path | None, home: Path) -> Path | None:
    """Return the settings file that was named, or else mokuroku.toml in the working folder or the home."""
    if named := named or os.environ.get("MOKUROKU_CONFIG"):
        return Path(named)
    candidates = [Path("mokuroku.toml"), home / "mokuroku.toml"]
    return next((file for file in candidates if file.is_file()), None)


def _gather_sources(values: dict[str, Any]) -> None:
    """Move every source to the top-level `sources` table, and expand its preset.

    To TOML, a line `sources.ndl = …` at the end of the file belongs to whichever [table] is above it.
    """
    sources = values.setdefault("sources", {})
    if not isinstance(sources, dict):
        return
    for table in [*values.values(), *sources.values()]:
        if isinstance(table, dict) and table is not sources and isinstance(table.get("sources"), dict):
            if duplicates := table["sources"].keys() & sources.keys():
                raise ValueError(f"the source {min(duplicates)} is declared twice")
            sources |= table.pop("sources")
    for name, source in sources.items():
        if isinstance(source, dict):
            sources[name] = _with_preset(name, source)


def _with_preset(name: str, source: dict[str, Any]) -> dict[str, Any]:
    """Return a source's settings laid over those of its preset."""
    preset = str(source.get("preset", ""))
    if preset and preset not in PRESETS:
        raise ValueError(f"the preset of {name}, {preset!r}, is not one of {', '.join(PRESETS)}")
    source = PRESETS.get(preset, {}) | source
    if source.get("protocol") == "sru":
        source.setdefault("pause_seconds", 1)
        source["silent_days"] = 0  # a look-up service sends nothing unless it is asked, so its silence is no fault
    return source


def _read_config_file(file: Path) -> dict[str, Any]:
    """Parse and validate a settings file, and resolve its paths against the file's folder."""
    try:
        values = tomllib.loads(file.read_text("utf-8-sig"))
        _gather_sources(values)
        msgspec.convert(values, Settings)
    except OSError as error:
        raise MokurokuError(f"{file}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise MokurokuError(f"{file}: not UTF-8; save it as UTF-8") from None
    except (ValueError, msgspec.ValidationError) as error:
        raise MokurokuError(f"{file}: {error}") from None
    for section in values, values.get("elasticsearch", {}), *values.get("sources", {}).values():
        for key in ("home", "ndc_captions", "url", "ca_file", "known_hosts", "key_file"):
            if section.get(key) and "://" not in section[key]:
                section[key] = str(file.resolve().parent / Path(section[key]).expanduser())
    return values


def _decode_private_characters(table: dict[str, str]) -> dict[str, str]:
    """Return the table of private characters (外字) keyed by character, not by hexadecimal Shift_JIS code."""
    decoded = {}
    for code, replacement in table.items():
        try:
            character = bytes.fromhex(code).decode("cp932")
        except ValueError:
            character = ""
        if not re.fullmatch("[\ue000-\ue757]", character) or not replacement.isprintable():
            raise MokurokuError(f"private_characters: {code} must be a code from F040 to F9FC, and stand for text")
        decoded[character] = replacement
    return decoded


def names_a_store(config: str | Path | None, home: str | None, db_url: str | None) -> bool:
    """Return whether a settings file, a flag or an environment variable says where the store is."""
    named = home or db_url or os.environ.get("MOKUROKU_HOME") or os.environ.get("MOKUROKU_DB_URL")
    return bool(named or _config_file(config, Path(Settings().home)))


def load(config: str | Path | None = None, **flags: object) -> Settings:
    """Return the settings. `flags` are named like the environment variables, in lower case: `home`, `es_url`."""
    home = Path(str(flags.get("home") or os.environ.get("MOKUROKU_HOME") or "mokuroku-data"))
    file = _config_file(config, home)
    values = _read_config_file(file) if file else {}
    if file and file.parent != home:  # so that cron, Airflow and a shell agree, wherever each is started
        home = file.parent / "mokuroku-data"
    for variable, path in _ENVIRONMENT_VARIABLES.items():
        value = flags.get(variable.lower())
        if value is None:
            value = os.environ.get(f"MOKUROKU_{variable}") or None
        if value is not None:
            section, _, key = path.rpartition(".")
            table = values.setdefault(section, {}) if section else values
            table[key] = str(value)
    values.setdefault("home", str(home))
    values["private_characters"] = _decode_private_characters(values.get("private_characters", {}))
    try:
        settings = msgspec.convert(values, Settings, strict=False)
    except msgspec.ValidationError as error:
        raise MokurokuError(f"a setting is wrong: {error}") from None
    return msgspec.structs.replace(settings, home=str(Path(settings.home).expanduser().resolve()))
