"""`status` shows a rebuild, and what the public may ask for costs less than it does."""

from unittest import mock

from fastapi.testclient import TestClient

from mokuroku.pipeline.publishing import rebuild
from mokuroku.web.app import create_app
from tests.support.records import whole


def test_rebuild_in_progress_is_shown_and_is_no_problem(site):
    site.ingest(whole("1", "本"))
    with site.workspace() as workspace:
        (record_range,) = rebuild.begin(workspace)
        assert site.status()["rebuild"]["ranges_built"] == 0
        rebuild.build_range(workspace, record_range)
        progress = site.status()["rebuild"]
        assert (progress["generation"], progress["ranges"], progress["ranges_built"]) == (2, 1, 1)
        site.ok("check")
        rebuild.finish(workspace, record_range.generation)
    assert site.status()["rebuild"] is None


def test_status_page_and_metrics_build_no_document_and_leave_the_archive_alone(site):
    site.ok("ingest", site.file(whole("1", "本"), name="20260105.dat"))
    with (
        site.workspace() as workspace,
        mock.patch("mokuroku.pipeline.maintenance.overtaken_corrections.find", side_effect=AssertionError),
        mock.patch("mokuroku.pipeline.archive.integrity.unarchived", side_effect=AssertionError),
    ):
        client = TestClient(create_app(workspace))
        assert "20260105.dat" in client.get("/status").text
        assert "mokuroku_documents 1.0" in client.get("/metrics").text
