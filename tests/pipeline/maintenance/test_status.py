"""What the public may ask for does not cost what `mokuroku status` does."""

from unittest import mock

from fastapi.testclient import TestClient

from mokuroku.web.app import create_app
from tests.support.records import whole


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
