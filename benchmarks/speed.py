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
from operator import truediv
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import probes, readers
from benchmarks.commands import MOKUROKU, Cost, timed

ROOT = Path(__file__).parents[1]
PYMARC = "import pymarc, sys\nfor record in pymarc.MARCReader(open(sys.argv[1], 'rb')): pass"
CATMANDU_RULES = """marc_map(001,id); marc_map(245a,title); marc_map(245b,subtitle); marc_map(260b,publisher);
    marc_map(260c,date); marc_map(020a,isbn.$append); marc_map(700a,author.$append); marc_map(650a,subject.$append);
    marc_map(084a,class.$append); marc_map(490a,series.$append); remove_field(record)"""
DAILY_CHANGES = 5000
ROUNDS = 5
CLIENTS = 8


def report(measure: str, figure: str) -> None:
    print(f"{measure:66}{figure}", flush=True)


def _ratio(rounds: list[tuple[float, float]]) -> str:
    """The median, and the range."""
    ratios = sorted(one / other for one, other in rounds)
    return f"{statistics.median(ratios):.2f}x ({ratios[0]:.2f}x to {ratios[-1]:.2f}x)"


def _percentiles(answers: Sequence[readers.Answer]) -> tuple[float, float]:
    """The median and the 95th."""
    found = statistics.quantiles([each.milliseconds for each in answers], n=20, method="inclusive")
    return found[9], found[18]


def _times(answers: Sequence[readers.Answer]) -> str:
    return "median {:.0f} ms, 95th percentile {:.0f} ms".format(*_percentiles(answers))


class Bench:
    def __init__(self, folder: Path, es_url: str, corpus: Path | None, pool: ProcessPoolExecutor) -> None:
        self.folder, self.es_url, self.corpus, self.pool = folder, es_url, corpus, pool
        (folder / "mokuroku.toml").touch()

    def file(self, kind: str, numbers: range) -> Path:
        path = self.folder / f"{kind}-{numbers.start}-{numbers.stop}-{numbers.step}.dat"
        if not path.exists():
            with (partial_file := path.with_suffix(".part")).open("wb") as file:
                shares = (numbers[at : at + 5000] for at in range(0, len(numbers), 5000))
                real = partial(probes.repeated, self.corpus / "japan-marc-233.mrc") if self.corpus else None
                file.writelines(
                    self.pool.map(real if real and kind == "real" else partial(probes.records, kind), shares)
                )
            partial_file.rename(path)
        return path

    def flags(self, name: str, *, elasticsearch: bool = False) -> dict[str, str]:
        where = {"config": str(self.folder / "mokuroku.toml"), "home": str(self.folder / name)}
        return where | {"index": f"bench-{name}", "es_url": self.es_url if elasticsearch else "", "db_url": ""}

    def options(self, name: str, *, elasticsearch: bool = False) -> list[str]:
        flags = self.flags(name, elasticsearch=elasticsearch)
        return [f"--{flag.replace('_', '-')}={value}" for flag, value in flags.items()]

    def run(self, name: str, *arguments: object, elasticsearch: bool = False) -> Cost:
        return timed(*MOKUROKU, *arguments, *self.options(name, elasticsearch=elasticsearch))

    def ingest(self, name: str, kind: str, count: int) -> Cost:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        cost = self.run(name, "ingest", self.file(kind, range(count)))
        report(f"ingest {count:,} {kind}", f"{count / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB")
        return cost

    def peer(self, name: str, kind: str, count: int) -> float:
        """Seconds, or 0 if it is not installed."""
        file = self.file(kind, range(count))
        commands: dict[str, list[object]] = {
            "pymarc": [sys.executable, "-c", PYMARC, file],
            "Catmandu": ["catmandu", "convert", "MARC", "to", "JSON", "--fix", CATMANDU_RULES],
            "yaz-marcdump": ["yaz-marcdump", "-o", "json", file],
        }
        return timed(*commands[name], stdin=file).seconds if shutil.which(str(commands[name][0])) else 0

    def against_peers(self, name: str, kind: str, count: int) -> float:
        """Our median time. The closest peer takes turns with us, as a shared machine's speed drifts."""
        rounds = [(self.ingest(name, kind, count).seconds, self.peer("pymarc", kind, count)) for _ in range(ROUNDS)]
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        report("  against pymarc, only parsing", f"{_ratio([(b, a) for a, b in rounds])} of {count / theirs:,.0f}/s")
        for peer, job in {"Catmandu": "mapping", "yaz-marcdump": "converting"}.items() if kind == "marc" else ():
            seconds = self.peer(peer, kind, count)
            figure = f"{seconds / ours:.2f}x of {count / seconds:,.0f}/s" if seconds else "not installed"
            report(f"  against {peer}, only {job}", figure)
        return float(ours)

    def daily(self, small: int, large: int) -> None:
        """Each day corrects records from all over the catalogue. The two catalogues take turns."""

        def seconds(name: str, count: int, day: int) -> float:
            file = self.file("corrections", range(day, count, max(count // DAILY_CHANGES, ROUNDS)))
            return self.run(name, "ingest", file).seconds

        rounds = [(seconds("large", large, day), seconds("small", small, day)) for day in range(ROUNDS)]
        report(f"a daily delivery on {large:,}", f"{statistics.median(each for each, _ in rounds):.1f} s")
        report(f"  against the same on {small:,}", _ratio(rounds))

    def disk(self, name: str, count: int) -> None:
        store, index = (
            sum(file.stat().st_size for file in (self.folder / name).glob(pattern))
            for pattern in ("store*", "index/**/*")
        )
        report("  disk for each record", f"{store / count:,.0f} bytes in the store, {index / count:,.0f} in the index")

    def search(self, name: str, count: int, *, elasticsearch: bool = False) -> float:
        """The 95th percentile for one client. Each pass asks for other books, and the first only warms up."""
        options = self.options(name, elasticsearch=elasticsearch)
        with readers.serving(options, workers=1) as (client, megabytes):
            _, answers = (readers.together(client, readers.queries(count, seed), 1)[0] for seed in range(2))
            imperfect = readers.together(client, readers.imperfect_queries(count, seed=4), 1)[0]
        report("  search, all forms", f"{_times(answers)}, {max(megabytes):.0f} MB")
        for form in sorted({each.query.form for each in answers}):
            report(f"  search, {form}", _times([each for each in answers if each.query.form == form]))
        usual = _percentiles(answers)[1]
        near = [each for each in imperfect if each.near]
        ratios = "{:.1f}x and {:.1f}x".format(*map(truediv, _percentiles(near), _percentiles(answers)))
        report(f"  {len(near)} searches that end in near matches", f"{_times(near)}, {ratios}")
        query, slowest, total, _ = max(
            (each for each in answers if each.total >= count / 5), key=lambda each: each.milliseconds
        )
        report(
            f"  slowest broad search ({query.text or 'everything'}, {total:,} hits)",
            f"{slowest:.0f} ms, {slowest / usual:.1f}x",
        )
        with readers.serving(options, workers=2) as (client, megabytes):
            _, (answers, rate) = (readers.together(client, readers.queries(count, seed), CLIENTS) for seed in (2, 3))
        report(
            f"  search, {CLIENTS} clients on two workers", f"{_times(answers)}, {rate:.0f}/s, {max(megabytes):.0f} MB"
        )
        return usual

    @contextmanager
    def in_elasticsearch(self, name: str, count: int) -> Iterator[Cost]:
        flags = self.flags(name, elasticsearch=True)
        self.pool.submit(probes.drop_indices, flags).result()  # a run that was killed leaves its own
        try:
            cost = self.run(name, "publish", elasticsearch=True)
            report(
                f"publish {count:,} to Elasticsearch", f"{count / cost.seconds:,.0f} records/s, {cost.megabytes:.0f} MB"
            )
            yield cost
        finally:
            self.pool.submit(probes.drop_indices, flags).result()

    def everything(self, small: int, large: int) -> None:
        timed(*MOKUROKU, "--version")  # which says so if it is not compiled
        first = self.against_peers("small", "marc", small)
        with self.in_elasticsearch("small", small) as ours:
            ready = self.pool.submit(probes.ready_made_seconds, self.flags("small", elasticsearch=True)).result()
            report("  against ready-made bulk bodies", f"{ready / ours.seconds:.2f}x of {small / ready:,.0f} records/s")
        for command in ["--version"], ["search", "本"], ["status"]:
            report(
                f"start-up of {command[0]}",
                f"{statistics.median(self.run('small', *command).seconds for _ in range(5)):.2f} s",
            )
        if self.corpus:
            self.against_peers("other", "real", small)
            self.disk("other", small)
        self.ingest("other", "trc", small // 2)
        self.disk("other", small // 2)
        self.ingest("other", "marc-without-readings", small // 2)

        second = self.ingest("large", "marc", large)
        report(f"  time for each record, against {small:,}", f"{second.seconds / large / (first / small):.2f}x")
        self.disk("large", large)
        embedded = self.search("large", large)
        with self.in_elasticsearch("large", large):
            elasticsearch = self.search("large", large, elasticsearch=True)
        report("embedded search against Elasticsearch, 95th percentiles", f"{embedded / elasticsearch:.2f}x")
        self.daily(small, large)


@contextmanager
def _node(url: str | None) -> Iterator[str]:
    script, environment = (
        ROOT / "scripts/elasticsearch.sh",
        os.environ | {"ES_PORT": "9209", "ES_JAVA_OPTS": "-Xms2g -Xmx2g"},
    )
    if url:
        yield url
        return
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
    with TemporaryDirectory() as temporary, _node(arguments.es_url) as url, ProcessPoolExecutor() as pool:
        (folder := arguments.folder or Path(temporary)).mkdir(exist_ok=True)
        Bench(folder, url, arguments.corpus, pool).everything(arguments.small, arguments.large)


if __name__ == "__main__":
    main()
