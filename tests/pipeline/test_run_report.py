"""The report that ends a run says what each file did, and is made whatever else has failed."""

from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from rich.cells import cell_len

from mokuroku.errors import EngineError
from mokuroku.pipeline import ingest
from mokuroku.pipeline.changes.feed import changes_since, current_position
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.run_report import IndexCounts, RunReport, index_counts, run_report
from mokuroku.store.database import RESOLVE_LOCK
from tests.support.records import whole


def test_report_names_each_file_and_counts_the_index(site):
    site.ingest(whole("1", "本"))
    good = site.file(whole("1", "再版"), whole("2", "本"), whole("3", "本"), name="good.dat")
    bad = site.file(whole("4", "本"), "***x\r\n" * 10, name="bad.dat")
    with site.workspace() as workspace:
        before = index_counts(workspace)
        summary = ingest.publish_loaded(workspace, ingest.load(workspace, [good, bad], LoadOptions()))
        report = run_report(workspace, summary.deliveries, before)
        position = current_position(workspace)
    lines = report.lines()
    assert lines[:4] == [
        "state                added     changed     removed quarantined        held  file",
        "loaded                   2           1           0           0           0  good.dat",
        "held                     0           0           0          10          11  bad.dat",
        "total                    2           1           0          10          11  2 files",
    ]
    assert lines[4].startswith("bad.dat: held, because")
    assert lines[-3:] == [
        "Index before: 1 document, 0 authority records",
        "Index after:  3 documents, 0 authority records",
        f"Position: {position}. For what changes next: mokuroku changes --since {position}",
    ]
    assert report.totals() == {
        "files": 2,
        "held_files": 1,
        "failed_files": 0,
        "read": 14,
        "applied": 3,
        "superseded": 0,
        "waiting": 1,
        "quarantined": 10,
        "added": 2,
        "changed": 1,
        "removed": 0,
        "held": 11,
        "position": position,
        "documents_before": 1,
        "documents_after": 3,
        "authorities_before": 0,
        "authorities_after": 0,
    }


def test_report_without_files_store_or_engine(site):
    with site.workspace() as workspace:
        assert index_counts(workspace) == IndexCounts(0, 0)
        with mock.patch.object(workspace.engine, "open", side_effect=EngineError("down")):
            report = run_report(workspace, [], None)
        assert not workspace.has_store
    assert report.lines()[0] == "No files were loaded."
    assert ["unknown" in line for line in report.lines()[1:]] == [True] * 3
    assert not {"position", "documents_before", "documents_after"} & report.totals().keys()


def test_thousand_files_fit_the_viewer_and_no_failure_is_left_out():
    deliveries = [DeliverySummary(f"{number:04}.dat", "loaded", added=10_000) for number in range(999)]
    deliveries.append(DeliverySummary("蔵書" * 40, "failed", error="蔵書: it is damaged. " * 20))
    lines = RunReport(deliveries, None, None, 0).lines()
    assert len(lines) < 120
    assert max(map(cell_len, lines)) <= 100
    assert lines[101].split() == ["...", "8,990,000", "0", "0", "0", "0", "899", "more", "files"]
    assert lines[102].startswith("failed")


def test_position_waits_for_no_load_and_misses_no_change_of_settings(site):
    site.ingest(whole("1", "本"))
    with site.workspace() as workspace:
        current_position(workspace)
    site.configure('patch_unit = "tag"')
    with site.workspace() as workspace, ThreadPoolExecutor(1) as pool:
        with workspace.store.lock(RESOLVE_LOCK), workspace.store.write_transaction():
            report = pool.submit(run_report, workspace, [], None).result(timeout=20)
        assert [change.id for change in changes_since(workspace, report.position)] == ["trc:1"]
