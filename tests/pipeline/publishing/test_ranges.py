"""Tests a rebuild that runs as separate tasks, and a backfill that publishes by one."""

from datetime import timedelta
from threading import Event

import pytest

from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Checkpoint
from mokuroku.pipeline import backfill
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.publishing import backlog, ranges, rebuild, workers
from mokuroku.pipeline.publishing.rebuild import abandon, begin, build_range, finish
from mokuroku.store import heartbeat
from mokuroku.updates.dating import today
from tests.support.records import authority, books, whole

RUN = "backfill-1"


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids=lambda stack: stack[0])
def stack(request, new_site):
    return new_site(*request.param)


@pytest.fixture
def twenty_is_large(monkeypatch):
    monkeypatch.setattr(rebuild, "MIN_RECORDS_FOR_REBUILD", 20)


def task(site, step, *arguments):
    """Run a step with a workspace of its own, as Airflow does."""
    with site.workspace() as workspace:
        return step(workspace, *arguments)


def generations(site):
    return task(site, lambda workspace: (workspace.engine.generations(), workspace.engine.live()))


def lag(site):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return backlog.lag(connection, workspace.engine.open().checkpoint())


def load_backfill(site, *records, run=RUN):
    return task(site, backfill.load_batch, [site.file(*records)], LoadOptions(run=run), lambda delivery: None)


def build_and_finish(site, planned):
    for record_range in planned:
        task(site, build_range, record_range)
    return task(site, finish, planned[0].generation)


def let_heartbeats_go_stale(monkeypatch):
    monkeypatch.setattr(heartbeat, "_TIMEOUT", timedelta(seconds=-5))


def linked(number, title="本"):
    return whole(number, title, "751B 著者", "751N 110000000010000")


def test_ranges_in_any_order_and_repeated_with_changes_midway(stack):
    stack.ok("ingest", stack.file(*(linked(str(number)) for number in range(10, 22))))
    for hidden in "trc:10", "trc:21":
        stack.ok("correct", hidden, "hidden", "yes")
    planned = task(stack, begin)
    assert len(planned) == (4 if stack.es_url else 1)
    assert (planned[0].first_id, planned[-1].last_id) == ("trc:10", "trc:21")
    last_written = task(stack, build_range, planned[-1])
    stack.ingest(authority("110000000010001", "別名", "ベツメイ") + whole("155", "新しい本"))
    stack.ok("correct", "trc:20", "title", "改題")
    assert (stack.find("新しい本"), generations(stack)) == (["trc:155"], ([1, 2], 1))
    written = [task(stack, build_range, record_range) for record_range in reversed(planned)]
    assert written[0] == last_written
    swap = task(stack, finish, 2)
    assert (swap, task(stack, finish, 2)) == (rebuild.Swap(2, 1, 11, 1), swap)
    assert (stack.search("別名")["total"], stack.find("改題")) == (10, ["trc:20"])
    task(stack, abandon, 2)
    assert generations(stack) == ([1, 2], 2)
    stack.ok("verify")


def test_rebuild_with_a_range_undone_stays_out_and_is_abandoned(stack):
    stack.ingest(books(8))
    undone, *others = task(stack, begin)
    for record_range in others:
        task(stack, build_range, record_range)
    with pytest.raises(MokurokuError, match="lacks 1 of its"):
        task(stack, finish, 2)
    for _ in range(2):
        task(stack, abandon, 2)
    for step, argument in (build_range, undone), (finish, 2):
        with pytest.raises(MokurokuError, match="generation 2 is over"):
            task(stack, step, argument)
    assert generations(stack) == ([1], 1)
    assert stack.ok("rebuild", "--json").json["generation"] == 3


def test_later_rebuild_and_rollback_supersede_the_one_in_progress(stack):
    stack.ingest(books(4))
    superseded, finished = task(stack, begin), task(stack, begin)
    assert build_and_finish(stack, finished).generation == 3
    rolled_back = task(stack, begin)
    assert "generation 4 was in progress, and is abandoned" in stack.ok("rebuild", "--rollback").err
    for planned in superseded, finished, rolled_back:
        with pytest.raises(MokurokuError, match="is over"):
            task(stack, build_range, planned[0])
    assert generations(stack) == ([1, 3], 1)


def test_range_that_is_abandoned_midway_stops_and_leaves_no_index(stack, monkeypatch):
    stack.ingest(books(4))
    planned, build_writes = task(stack, begin), workers.build_writes

    def abandon_and_build(*arguments):
        task(stack, abandon, 2)
        return build_writes(*arguments)

    monkeypatch.setattr(workers, "build_writes", abandon_and_build)
    with pytest.raises(MokurokuError, match="is over"):
        task(stack, build_range, planned[0])
    assert generations(stack) == ([1], 1)


def test_publish_drops_a_stale_rebuild_and_what_a_failed_drop_left(new_site, monkeypatch):
    (site := new_site("elasticsearch")).ingest(books(4))
    task(site, begin)
    site.ok("publish")
    assert generations(site) == ([1, 2], 1)
    let_heartbeats_go_stale(monkeypatch)
    assert "stopped without finishing" in site.ok("publish").err
    assert generations(site) == ([1], 1)
    task(site, lambda workspace: workspace.engine.create(2, Checkpoint("keys"), print))
    assert generations(site) == ([1, 2], 1)
    site.ok("publish")
    assert generations(site) == ([1], 1)


def test_finish_that_died_just_after_its_swap_is_completed(site):
    site.ingest(whole("1", "本") + whole("2", "本"))
    (everything,) = task(site, begin)
    site.ok("correct", "trc:1", "hidden", "yes")
    task(site, build_range, everything)
    task(site, lambda workspace: workspace.engine.switch(2))
    assert task(site, finish, 2) == rebuild.Swap(2, 1, 1, 0)
    site.ok("verify", "--repair")
    assert (site.find("本"), site.status()["index"]["problem"]) == (["trc:2"], "")


def test_upgrade_leaves_a_rebuild_by_tasks_alone_but_not_a_local_one_that_died(site):
    site.ingest(books(4))
    site.configure('readings = "pykakasi"')
    planned = task(site, begin)
    assert "Generation 2 is being built to replace it" in site.run("publish").err
    site.configure("")
    with pytest.raises(MokurokuError, match="the same release and settings"):
        task(site, build_range, planned[0])
    site.configure('readings = "pykakasi"')
    task(site, lambda workspace: rebuild._begin(workspace, is_local=True))
    assert "rebuilding it from the store" in site.ok("publish").err
    assert generations(site) == ([4], 4)


@pytest.mark.parametrize(("total", "count"), [(3, 3), (50_000, 15), (10**7, 223), (10**9, 1000)])
def test_number_of_ranges(total, count):
    assert len(range(0, total, ranges.range_size(total))) == count


def test_heartbeat_goes_on_while_a_task_works(site, monkeypatch):
    monkeypatch.setattr(heartbeat, "_SECONDS_BETWEEN_BEATS", 0.01)
    beats, has_repeated = [], Event()

    def beat(connection):
        beats.append(connection)
        if len(beats) == 3:
            has_repeated.set()

    with site.workspace() as workspace, heartbeat.beating(workspace.store, beat):
        assert has_repeated.wait(30)


def test_checkpoint_remembers_what_was_sent_beyond_a_deferred_span():
    checkpoint = Checkpoint("keys", position=10)
    due = backlog.unsent_spans(checkpoint, 50, without=[(0, 5), (20, 30), (30, 35)])
    assert due == [(10, 20), (35, 50)]
    checkpoint = backlog.advance(checkpoint, due, up_to=40)
    assert (checkpoint.position, checkpoint.sent) == (20, ((35, 40),))
    assert backlog.unsent_spans(checkpoint, 50) == [(20, 35), (40, 50)]
    assert backlog.advance(checkpoint, [(20, 35), (40, 50)], up_to=50) == Checkpoint("keys", position=50)


@pytest.mark.usefixtures("twenty_is_large")
def test_daily_delivery_is_searchable_during_a_large_backfill(stack):
    stack.ingest(linked("900", "前の本"))
    load_backfill(stack, books(30), authority("110000000010001", "別名", "ベツメイ"))
    assert stack.ingest(whole("901", "今日の本"))["published"] == 1
    assert (set(stack.indexed()), lag(stack)) == ({"trc:900", "trc:901"}, (0, 31))
    assert stack.ok("verify", "--json").json["deferred"] == 31
    planned = task(stack, backfill.plan_publishing, RUN)
    task(stack, build_range, planned[0])
    assert stack.ingest(whole("902", "翌日の本"))["published"] == 1
    assert set(stack.indexed()) == {"trc:900", "trc:901", "trc:902"}
    assert build_and_finish(stack, planned) == rebuild.Swap(2, 1, 33, 1)
    task(stack, backfill.end, RUN)
    assert (lag(stack), stack.find("別名"), generations(stack)) == ((0, 0), ["trc:900"], ([1, 2], 2))
    stack.ok("verify")


@pytest.mark.usefixtures("twenty_is_large")
@pytest.mark.parametrize(("before", "loaded"), [(1, 19), (300, 25)])
def test_small_backfill_is_just_published(site, before, loaded):
    site.ingest(books(before))
    load_backfill(site, *(whole(f"9{number}", "遡及") for number in range(loaded)))
    assert task(site, backfill.plan_publishing, RUN) == []
    assert site.ok("publish", "--json").json["published"] == loaded


@pytest.mark.usefixtures("twenty_is_large")
@pytest.mark.parametrize("how", ["ends", "dies"])
def test_next_publish_sends_what_a_failed_backfill_loaded(stack, monkeypatch, how):
    stack.ingest(linked("900"))
    load_backfill(stack, books(30), authority("110000000010001", "別名", "ベツメイ"))
    stack.ingest(whole("901", "今日の本"))
    task(stack, backfill.plan_publishing, RUN)
    if how == "ends":
        task(stack, backfill.end, RUN)
    else:
        let_heartbeats_go_stale(monkeypatch)
    assert lag(stack) == (31, 0)
    assert stack.ok("publish", "--json").json["published"] == 32  # the book that links to the authority too
    assert (generations(stack), lag(stack)) == (([1], 1), (0, 0))
    stack.ok("verify")


def test_snapshot_of_a_backfill_is_deferred_with_it(site):
    site.deliver(d0105=whole("900", "古い本"))
    loaded = load_backfill(site, whole("1", "新しい本"))
    with site.workspace() as workspace:
        assert backfill.finish_snapshot(workspace, loaded, today(), force=True).removed == 1
    site.ok("publish")
    assert set(site.indexed()) == {"trc:900"}


@pytest.mark.usefixtures("twenty_is_large")
def test_large_ingest_into_a_small_elasticsearch_index_is_a_rebuild_in_the_pool(new_site, monkeypatch):
    monkeypatch.setattr(workers, "MIN_RECORDS_FOR_POOL", 20)
    (site := new_site("elasticsearch")).env["MOKUROKU_WORKERS"] = "2"
    assert (site.ingest(books(30))["published"], generations(site)) == (30, ([1, 2], 2))
    monkeypatch.undo()
    monkeypatch.setattr(rebuild, "MIN_RECORDS_FOR_REBUILD", 20)
    assert (site.ingest(books(55))["published"], generations(site)) == (25, ([1, 2], 2))
    site.ok("verify")
