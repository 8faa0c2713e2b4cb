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

from benchmarks import search_load, speed_tasks
from benchmarks.timing import MOKUROKU, Cost, time_command

ROOT = Path(__file__).parents[1]
PYMARC_SCRIPT = "import pymarc, sys\nfor record in pymarc.MARCReader(open(sys.argv[1], 'rb')): pass"
CATMANDU_RULES = """marc_map(001,id); marc_map(245a,title); marc_map(245b,subtitle); marc_map(260b,publisher);
    marc_map(260c,date); marc_map(020a,isbn.$append); marc_map(700a,author.$append); marc_map(650a,subject.$append);
    marc_map(084a,class.$append); marc_map(490a,series.$append); remove_field(record)"""
DAILY_CHANGES = 5000
ROUNDS = 5
CLIENTS = 8
RECORDS_PER_TASK = 5000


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


class SpeedBenchmark:
    """Runs the measurements and prints their figures. Each `name` is a catalogue of its own in `folder`."""

    def __init__(self, folder: Path, es_url: str, corpus: Path | None, pool: ProcessPoolExecutor) -> None:
        self.folder = folder
        self.es_url = es_url
        self.corpus = corpus
        self.pool = pool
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
        return cost

    def time_peer(self, name: str, kind: str, count: int) -> float:
        """Return the seconds that another tool takes over the same file, or 0 if it is not installed."""
        file = self.delivery(kind, range(count))
        commands: dict[str, list[object]] = {
            "pymarc": [sys.executable, "-c", PYMARC_SCRIPT, file],
            "Catmandu": ["catmandu", "convert", "MARC", "to", "JSON", "--fix", CATMANDU_RULES],
            "yaz-marcdump": ["yaz-marcdump", "-o", "json", file],
        }
        return time_command(*commands[name], stdin=file).seconds if shutil.which(str(commands[name][0])) else 0

    def compare_with_peers(self, name: str, kind: str, count: int) -> float:
        """Report an ingest against the peers, and return its median seconds.

        Our runs alternate with those of pymarc, the closest peer, because a shared machine's speed drifts.
        """
        our_times, pymarc_times = [], []
        for _ in range(ROUNDS):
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
        return ours

    def report_daily_ingest(self, small: int, large: int) -> None:
        """Report a daily delivery, which corrects records all over a catalogue, on the large and the small in turn."""

        def seconds(name: str, count: int, day: int) -> float:
            file = self.delivery("corrections", range(day, count, max(count // DAILY_CHANGES, ROUNDS)))
            return self.run(name, "ingest", file).seconds

        rounds = [(seconds("large", large, day), seconds("small", small, day)) for day in range(ROUNDS)]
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
    def in_elasticsearch(self, name: str, count: int) -> Iterator[Cost]:
        """Publish the named catalogue to Elasticsearch, yield what that cost, and drop its indices afterwards."""
        flags = self.flags(name, elasticsearch=True)
        self.pool.submit(speed_tasks.drop_indices, flags).result()  # A killed run may have left some.
        try:
            cost = self.run(name, "publish", elasticsearch=True)
            report(
                f"publish {count:,} to Elasticsearch", f"{count / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB"
            )
            yield cost
        finally:
            self.pool.submit(speed_tasks.drop_indices, flags).result()

    def run_all(self, small: int, large: int) -> None:
        """Run every measurement, on catalogues of `small` and `large` records."""
        time_command(*MOKUROKU, "--version")  # This warns if the package is not compiled.
        small_seconds = self.compare_with_peers("small", "marc", small)
        with self.in_elasticsearch("small", small) as ours:
            prebuilt = self.pool.submit(
                speed_tasks.time_prebuilt_bulk, self.flags("small", elasticsearch=True)
            ).result()
            report(
                "  against ready-made bulk bodies",
                f"{prebuilt / ours.seconds:.2f}x of {small / prebuilt:,.0f} records/s",
            )
        for command in ["--version"], ["search", "本"], ["status"]:
            report(
                f"start-up of {command[0]}",
                f"{statistics.median(self.run('small', *command).seconds for _ in range(5)):.2f} s",
            )
        if self.corpus:
            self.compare_with_peers("other", "real", small)
            self.report_disk_use("other", small)
        self.ingest("other", "trc", small // 2)
        self.report_disk_use("other", small // 2)
        self.ingest("other", "marc-without-readings", small // 2)

        large_cost = self.ingest("large", "marc", large)
        report(
            f"  time for each record, against {small:,}", f"{large_cost.seconds / large / (small_seconds / small):.2f}x"
        )
        self.report_disk_use("large", large)
        embedded = self.search("large", large)
        with self.in_elasticsearch("large", large):
            elasticsearch = self.search("large", large, elasticsearch=True)
        report("embedded search against Elasticsearch, 95th percentiles", f"{embedded / elasticsearch:.2f}x")
        self.report_daily_ingest(small, large)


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
    parser.add_argument("--folder", type=Path, help="keep the files and catalogues here (default: a temporary folder)")
    parser.add_argument("--es-url", help="default: start a node on port 9209")
    corpus = os.environ.get("MOKUROKU_CORPUS")
    parser.add_argument("--corpus", type=Path, default=corpus, help="for the real records (default: MOKUROKU_CORPUS)")
    arguments = parser.parse_args()
    with TemporaryDirectory() as temporary, _elasticsearch_node(arguments.es_url) as url, ProcessPoolExecutor() as pool:
        folder = arguments.folder or Path(temporary)
        folder.mkdir(exist_ok=True)
        SpeedBenchmark(folder, url, arguments.corpus, pool).run_all(arguments.small, arguments.large)


if __name__ == "__main__":
    main()
