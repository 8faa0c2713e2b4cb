"""Times mokuroku and its peers on the same files. docs/performance.md has the method and the figures."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import httpx

from benchmarks import search_load, speed_tasks
from benchmarks.timing import MOKUROKU, Cost, time_command

ROOT = Path(__file__).parents[1]
PYMARC_SCRIPT = "import pymarc, sys\nfor record in pymarc.MARCReader(open(sys.argv[1], 'rb')): pass"
CATMANDU_RULES = """marc_map(001,id); marc_map(245a,title); marc_map(245b,subtitle); marc_map(260b,publisher);
    marc_map(260c,date); marc_map(020a,isbn.$append); marc_map(700a,author.$append); marc_map(650a,subject.$append);
    marc_map(084a,class.$append); marc_map(490a,series.$append); remove_field(record)"""
DAILY_CHANGES = 5000
CLIENTS = 8
RECORDS_PER_TASK = 5000
WARM_UP_RECORDS = 5000


def report(measure: str, figure: str) -> None:
    print(f"{measure:66}{figure}", flush=True)


def _format_ratio(rounds: list[tuple[float, float]]) -> str:
    """Format the median and the range of the ratios of paired times."""
    ratios = sorted(one / other for one, other in rounds)
    return f"{statistics.median(ratios):.2f}x ({ratios[0]:.2f}x to {ratios[-1]:.2f}x)"


class Latency(NamedTuple):
    """Gives the median and the 95th percentile of search times, in milliseconds."""

    median: float
    p95: float

    def __str__(self) -> str:
        return f"median {self.median:.0f} ms, 95th percentile {self.p95:.0f} ms"


def _latency(timings: Sequence[search_load.Timing]) -> Latency:
    twentieths = statistics.quantiles([timing.milliseconds for timing in timings], n=20, method="inclusive")
    return Latency(median=twentieths[9], p95=twentieths[18])


class Scale(NamedTuple):
    """Gives the records in the small and in the large catalogue, and the rounds of each paired measurement."""

    small: int
    large: int
    rounds: int


class SpeedBenchmark:
    """Runs the measurements and prints their figures. Each `name` is a catalogue of its own in `folder`."""

    def __init__(self, folder: Path, es_url: str, corpus: Path | None, scale: Scale, pool: ProcessPoolExecutor) -> None:
        self.folder = folder
        self.es_url = es_url
        self.corpus = corpus
        self.small, self.large, self.rounds = scale
        self.pool = pool
        self._ingest_seconds: dict[str, list[float]] = {}
        (folder / "mokuroku.toml").touch()

    def delivery(self, kind: str, numbers: range) -> Path:
        """Return the file of these records, generating it unless an earlier run has."""
        path = self.folder / f"{kind}-{numbers.start}-{numbers.stop}-{numbers.step}.dat"
        if path.exists():
            return path
        if kind == "real" and self.corpus:
            generate = partial(speed_tasks.renumbered_records, self.corpus / "japan-marc-233.mrc")
        else:
            generate = partial(speed_tasks.synthetic_records, kind)
        batches = (numbers[start : start + RECORDS_PER_TASK] for start in range(0, len(numbers), RECORDS_PER_TASK))
        unfinished = path.with_suffix(".part")
        with unfinished.open("wb") as file:
            file.writelines(self.pool.map(generate, batches))
        unfinished.rename(path)
        return path

    def flags(self, name: str, *, elasticsearch: bool = False) -> dict[str, str]:
        """Return the settings of the named catalogue."""
        paths = {"config": str(self.folder / "mokuroku.toml"), "home": str(self.folder / name)}
        return paths | {"index": f"bench-{name}", "es_url": self.es_url if elasticsearch else "", "db_url": ""}

    def options(self, name: str, *, elasticsearch: bool = False) -> list[str]:
        """Return the settings of the named catalogue as command-line options."""
        flags = self.flags(name, elasticsearch=elasticsearch)
        return [f"--{flag.replace('_', '-')}={value}" for flag, value in flags.items()]

    def run(self, name: str, *arguments: object, elasticsearch: bool = False) -> Cost:
        """Time a mokuroku command on the named catalogue."""
        return time_command(*MOKUROKU, *arguments, *self.options(name, elasticsearch=elasticsearch))

    def ingest(self, name: str, kind: str, count: int) -> Cost:
        """Time and report an ingest into an empty catalogue."""
        shutil.rmtree(self.folder / name, ignore_errors=True)
        cost = self.run(name, "ingest", self.delivery(kind, range(count)))
        report(f"ingest {count:,} {kind}", f"{count / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB")
        self._ingest_seconds.setdefault(name, []).append(cost.seconds)
        return cost

    def ensure_loaded(self, name: str, count: int) -> float:
        """Ingest generated records, unless an earlier section has. Return the median seconds that it took."""
        if name not in self._ingest_seconds:
            self.ingest(name, "marc", count)
        return statistics.median(self._ingest_seconds[name])

    def time_peer(self, name: str, kind: str, count: int) -> float:
        """Return the seconds that another tool takes over the same file, or 0 if it is not installed."""
        file = self.delivery(kind, range(count))
        commands: dict[str, list[object]] = {
            "pymarc": [sys.executable, "-c", PYMARC_SCRIPT, file],
            "Catmandu": ["catmandu", "convert", "MARC", "to", "JSON", "--fix", CATMANDU_RULES],
            "yaz-marcdump": ["yaz-marcdump", "-o", "json", file],
        }
        return time_command(*commands[name], stdin=file).seconds if shutil.which(str(commands[name][0])) else 0

    def compare_with_peers(self, name: str, kind: str, count: int) -> None:
        """Report an ingest against the peers.

        Our runs alternate with those of pymarc, the closest peer, because a shared machine's speed drifts.
        """
        our_times, pymarc_times = [], []
        for _ in range(self.rounds):
            our_times.append(self.ingest(name, kind, count).seconds)
            pymarc_times.append(self.time_peer("pymarc", kind, count))
        ours = statistics.median(our_times)
        ratio = _format_ratio(list(zip(pymarc_times, our_times, strict=True)))
        report("  against pymarc, only parsing", f"{ratio} of {count / statistics.median(pymarc_times):,.0f}/s")
        if kind == "marc":
            for peer, job in ("Catmandu", "mapping"), ("yaz-marcdump", "converting"):
                seconds = self.time_peer(peer, kind, count)
                figure = f"{seconds / ours:.2f}x of {count / seconds:,.0f}/s" if seconds else "not installed"
                report(f"  against {peer}, only {job}", figure)

    def time_elasticsearch_ingest(self, file: Path) -> Cost:
        """Time an ingest into an empty catalogue on Elasticsearch."""
        shutil.rmtree(self.folder / "node", ignore_errors=True)
        with self.temporary_indices("node"):
            return self.run("node", "ingest", file, elasticsearch=True)

    def time_plain_script(self, file: Path) -> float:
        """Return the seconds that the plain script takes to make the same file searchable on the same node."""
        index = "bench-plain"
        httpx.delete(f"{self.es_url}/{index}", timeout=60)  # A killed run may have left it.
        try:
            return time_command(sys.executable, ROOT / "benchmarks/plain_script.py", file, self.es_url, index).seconds
        finally:
            httpx.delete(f"{self.es_url}/{index}", timeout=60)

    def compare_with_plain_script(self, kind: str, count: int) -> None:
        """Report the way from a file to a searchable index in Elasticsearch, in turn with the plain script."""
        file = self.delivery(kind, range(count))
        rounds = []
        for _ in range(self.rounds):
            cost = self.time_elasticsearch_ingest(file)
            figure = f"{count / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB"
            report(f"ingest {count:,} {kind} into Elasticsearch", figure)
            rounds.append((self.time_plain_script(file), cost.seconds))
        rate = count / statistics.median(script_seconds for script_seconds, _ in rounds)
        report("  against pymarc and parallel_bulk, with ten fields", f"{_format_ratio(rounds)} of {rate:,.0f}/s")

    def report_daily_ingest(self) -> None:
        """Report a daily delivery, which corrects records all over a catalogue, on the large and the small in turn."""
        small, large = self.small, self.large
        self.ensure_loaded("small", small)
        self.ensure_loaded("large", large)

        def seconds(name: str, count: int, day: int) -> float:
            file = self.delivery("corrections", range(day, count, max(count // DAILY_CHANGES, self.rounds)))
            return self.run(name, "ingest", file).seconds

        rounds = [(seconds("large", large, day), seconds("small", small, day)) for day in range(self.rounds)]
        report(f"a daily delivery on {large:,}", f"{statistics.median(on_large for on_large, _ in rounds):.1f} s")
        report(f"  against the same on {small:,}", _format_ratio(rounds))

    def report_disk_use(self, name: str, count: int) -> None:
        """Report the bytes that a record takes in the store and in the embedded index."""
        store, index = (
            sum(file.stat().st_size for file in (self.folder / name).glob(pattern))
            for pattern in ("store*", "index/**/*")
        )
        report("  disk for each record", f"{store / count:,.0f} bytes in the store, {index / count:,.0f} in the index")

    def search(self, name: str, count: int, *, elasticsearch: bool = False) -> float:
        """Report the search times, and return the 95th percentile for one client.

        Each pass searches for other books, and the first on each server only warms it up.
        """
        options = self.options(name, elasticsearch=elasticsearch)
        with search_load.serving(options, workers=1) as (client, megabytes):
            search_load.run_queries(client, search_load.ordinary_queries(count, seed=0), clients=1)
            timings, _ = search_load.run_queries(client, search_load.ordinary_queries(count, seed=1), clients=1)
            imperfect, _ = search_load.run_queries(client, search_load.imperfect_queries(count, seed=4), clients=1)
        usual = _latency(timings)
        report("  search, all forms", f"{usual}, {max(megabytes):.0f} MB")
        for form in sorted({timing.query.form for timing in timings}):
            report(f"  search, {form}", str(_latency([timing for timing in timings if timing.query.form == form])))

        with_near_matches = [timing for timing in imperfect if timing.near]
        near = _latency(with_near_matches)
        ratios = f"{near.median / usual.median:.1f}x and {near.p95 / usual.p95:.1f}x"
        report(f"  {len(with_near_matches)} searches that end in near matches", f"{near}, {ratios}")

        broad = [timing for timing in timings if timing.total >= count / 5]
        slowest = max(broad, key=lambda timing: timing.milliseconds)
        report(
            f"  slowest broad search ({slowest.query.text or 'everything'}, {slowest.total:,} hits)",
            f"{slowest.milliseconds:.0f} ms, {slowest.milliseconds / usual.p95:.1f}x",
        )

        with search_load.serving(options, workers=2) as (client, megabytes):
            search_load.run_queries(client, search_load.ordinary_queries(count, seed=2), CLIENTS)
            timings, rate = search_load.run_queries(client, search_load.ordinary_queries(count, seed=3), CLIENTS)
        figure = f"{_latency(timings)}, {rate:.0f}/s, {max(megabytes):.0f} MB"
        report(f"  search, {CLIENTS} clients on two workers", figure)
        return usual.p95

    @contextmanager
    def temporary_indices(self, name: str) -> Iterator[None]:
        """Drop the named catalogue's indices in Elasticsearch, before the block and after it."""
        flags = self.flags(name, elasticsearch=True)
        self.pool.submit(speed_tasks.drop_indices, flags).result()  # A killed run may have left some.
        try:
            yield
        finally:
            self.pool.submit(speed_tasks.drop_indices, flags).result()

    def report_embedded_ingest(self) -> None:
        """Report ingests into the embedded engine, of generated and of real records, against the peers."""
        self.compare_with_peers("small", "marc", self.small)
        if self.corpus:
            self.compare_with_peers("other", "real", self.small)
            self.report_disk_use("other", self.small)

    def report_elasticsearch_ingest(self) -> None:
        """Report ingests into Elasticsearch against the plain script, after both have warmed up the node's compiler."""
        warm_up_file = self.delivery("marc", range(min(self.small, WARM_UP_RECORDS)))
        self.time_elasticsearch_ingest(warm_up_file)
        self.time_plain_script(warm_up_file)
        self.compare_with_plain_script("marc", self.small)
        if self.corpus:
            self.compare_with_plain_script("real", self.small)

    def report_start_up(self) -> None:
        self.ensure_loaded("small", self.small)
        for command in ["--version"], ["search", "本"], ["status"]:
            seconds = statistics.median(self.run("small", *command).seconds for _ in range(self.rounds))
            report(f"start-up of {command[0]}", f"{seconds:.2f} s")

    def report_other_formats(self) -> None:
        """Report ingests of TRC MARC, and of MARC records whose readings have to be generated."""
        count = self.small // 2
        self.ingest("other", "trc", count)
        self.report_disk_use("other", count)
        self.ingest("other", "marc-without-readings", count)

    def report_large_ingest(self) -> None:
        on_small = self.ensure_loaded("small", self.small) / self.small
        on_large = self.ensure_loaded("large", self.large) / self.large
        report(f"  time for each record, against {self.small:,}", f"{on_large / on_small:.2f}x")
        self.report_disk_use("large", self.large)

    def report_searches(self) -> None:
        """Report searches of the large catalogue on the embedded engine, and then published to Elasticsearch."""
        self.ensure_loaded("large", self.large)
        embedded = self.search("large", self.large)
        with self.temporary_indices("large"):
            cost = self.run("large", "publish", elasticsearch=True)
            figure = f"{self.large / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB"
            report(f"publish {self.large:,} to Elasticsearch", figure)
            elasticsearch = self.search("large", self.large, elasticsearch=True)
        report("embedded search against Elasticsearch, 95th percentiles", f"{embedded / elasticsearch:.2f}x")


SECTIONS = {
    "embedded": SpeedBenchmark.report_embedded_ingest,
    "elasticsearch": SpeedBenchmark.report_elasticsearch_ingest,
    "start-up": SpeedBenchmark.report_start_up,
    "formats": SpeedBenchmark.report_other_formats,
    "large": SpeedBenchmark.report_large_ingest,
    "search": SpeedBenchmark.report_searches,
    "daily": SpeedBenchmark.report_daily_ingest,
}
"""The sections, in the order in which they run. `daily` is last because it changes the catalogues."""


@contextmanager
def _elasticsearch_node(url: str | None) -> Iterator[str]:
    """Yield the given URL, or else that of an Elasticsearch node that runs for as long as the block."""
    if url:
        yield url
        return
    script = ROOT / "scripts/elasticsearch.sh"
    environment = os.environ | {"ES_PORT": "9209", "ES_JAVA_OPTS": "-Xms2g -Xmx2g"}
    try:
        subprocess.run([script, "start"], env=environment, check=True)
        yield "http://127.0.0.1:9209"
    finally:
        subprocess.run([script, "stop"], env=environment, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=100_000)
    parser.add_argument("--large", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=5, help="how often the two sides of a pair take turns")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="SECTION", help="any of: %(choices)s"
    )
    parser.add_argument("--folder", type=Path, help="keep the files and catalogues here (default: a temporary folder)")
    parser.add_argument("--es-url", help="default: start a node on port 9209")
    corpus = os.environ.get("MOKUROKU_CORPUS")
    parser.add_argument("--corpus", type=Path, default=corpus, help="for the real records (default: MOKUROKU_CORPUS)")
    arguments = parser.parse_args()
    with TemporaryDirectory() as temporary, _elasticsearch_node(arguments.es_url) as url, ProcessPoolExecutor() as pool:
        folder = arguments.folder or Path(temporary)
        folder.mkdir(exist_ok=True)
        time_command(*MOKUROKU, "--version")  # This warns if the package is not compiled.
        scale = Scale(arguments.small, arguments.large, arguments.rounds)
        benchmark = SpeedBenchmark(folder, url, arguments.corpus, scale, pool)
        for name, section in SECTIONS.items():
            if name in arguments.only:
                section(benchmark)


if __name__ == "__main__":
    main()
