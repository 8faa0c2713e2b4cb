"""Tests deliveries large enough for several batches, several statements and the worker processes."""

import errno
import multiprocessing
import os
import signal
import time
from functools import partial

import psutil
import pytest

from mokuroku.pipeline.publishing.pool import Pool
from mokuroku.pipeline.publishing.publish import publish
from tests.conftest import ENGINES
from tests.support.records import authority, books, delete, patch, whole
from tests.support.servers import wait_for


@pytest.mark.parametrize("engine", ENGINES)
def test_workers_give_the_index_of_one_process_also_when_they_replace_and_delete(new_site, engine):
    changes = "".join(patch(str(30000000 + n), 2, f"251A 第{n}の改訂") for n in range(4200))
    deletes = "".join(delete(str(30004200 + n)) for n in range(200))
    answers = []
    for workers in "1", "2":
        (site := new_site(engine)).env["MOKUROKU_WORKERS"] = workers
        assert site.ingest(books(4500))["published"] == 4500
        assert site.ingest(changes + deletes)["published"] == 4400
        site.ok("verify")
        answers.append([site.search(query, "--field", "title") for query in ("の本", "改訂", "第")])
    assert [answer["total"] for answer in answers[0]] == [100, 4200, 4300]
    assert answers[0] == answers[1]


def test_publishing_that_stops_midway_resumes_after_the_shares_that_were_written(site, monkeypatch):
    def stop_at_the_second_share(step, done, total):
        if done > 2000:
            raise KeyboardInterrupt

    site.env["MOKUROKU_WORKERS"] = "2"
    site.ok("ingest", "--no-publish", site.file(books(5000)))
    monkeypatch.setattr("mokuroku.pipeline.publishing.publish._SECONDS_BETWEEN_CHECKPOINTS", 0)
    with site.workspace() as workspace:
        workspace.progress = stop_at_the_second_share
        with pytest.raises(KeyboardInterrupt):
            publish(workspace)
    assert site.status()["index"]["lag"] == 3000
    site.ok("publish")
    site.ok("verify")


def test_every_book_of_a_batch_links_to_an_authority_that_was_read_for_the_first(site):
    works = (whole(str(n), "本", "751B 著者", "751N 110000000010000") for n in range(70))
    site.ingest(*works, authority("110000000010001", "別名", "ベツメイ"))
    assert site.search("別名")["total"] == 70


def test_record_that_deletes_more_numbers_than_a_statement_takes(each_store):
    numbers = [f"091X{seq} {40000000 + seq}" for seq in range(1, 7001)]
    each_store.ingest(whole("40007000", "重複"), whole("1", "残る本", *numbers))
    assert (each_store.show("trc:40007000")["id"], len(each_store.show("trc:1")["replaces"])) == ("trc:1", 7000)


def report_a_worker(answers):
    pool = Pool(2)
    answers.put((pool.submit(os.getppid).result(), multiprocessing.current_process().daemon))
    pool.close()


def test_daemon_process_such_as_a_celery_worker_can_use_workers():
    context = multiprocessing.get_context("spawn")
    daemon = context.Process(target=report_a_worker, args=[answers := context.Queue()], daemon=True)
    daemon.start()
    assert answers.get(timeout=60) == (daemon.pid, True)
    daemon.join()


def test_closing_the_pool_does_not_wait_for_its_tasks():
    pool = Pool(1)
    worker = pool.submit(os.getpid).result()
    wait_for(pool.submit(partial(time.sleep, 3600)).running, pause=0.01)
    pool.close()
    assert not psutil.pid_exists(worker)


def workers_of(run):
    return [child for child in psutil.Process(run.pid).children() if "popen_loky" in " ".join(child.cmdline())]


def test_worker_that_dies_is_reported_and_the_next_run_resumes(site):
    site.env["MOKUROKU_WORKERS"] = "2"
    site.ok("ingest", "--no-publish", site.file(books(9000)))
    run = site.spawn("publish")
    wait_for(lambda: len(workers_of(run)) == 2, pause=0.01)
    workers_of(run)[0].kill()
    assert ("a worker process died" in run.communicate(timeout=100)[1], run.returncode) == (True, 1)
    site.ok("publish")
    site.ok("verify")


def test_delivery_is_kept_when_no_worker_can_be_started(site, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EAGAIN, "No more processes")

    site.env["MOKUROKU_WORKERS"] = "2"
    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    run = site.run("ingest", site.file(books(4500)))
    assert (run.status, "No more processes" in run.err, site.status()["records"]) == (1, True, {"trc": 4500})


@pytest.mark.parametrize("delay", [0, 0.1, 0.3])
def test_ctrl_c_while_the_workers_start_gives_one_line(site, delay):
    site.env["MOKUROKU_WORKERS"] = "2"
    run = site.spawn("ingest", site.file(books(9000)), start_new_session=True)
    wait_for(lambda: workers_of(run), pause=0.01)
    time.sleep(delay)
    os.killpg(run.pid, signal.SIGINT)
    assert (run.communicate(timeout=100)[1].count("\n"), run.returncode) == (1, 130)
