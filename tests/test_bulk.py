"""Deliveries large enough for several batches, several statements and the worker processes."""

import errno
import multiprocessing
import os
import signal
from pathlib import Path

from mokuroku.pipeline.pool import Pool
from tests.support.records import books, delete, patch, whole
from tests.support.servers import wait_for


def test_workers_give_the_index_of_one_process_also_when_they_replace_and_delete(new_site):
    changes = "".join(patch(str(30000000 + n), 2, f"251A 第{n}の改訂") for n in range(4200))
    deletes = "".join(delete(str(30004200 + n)) for n in range(200))
    answers = []
    for workers in "1", "2":
        (site := new_site()).env["MOKUROKU_WORKERS"] = workers
        assert site.ingest(books(4500))["published"] == 4500
        assert site.ingest(changes + deletes)["published"] == 4400
        site.ok("verify")
        answers.append([site.search(query, "--field", "title") for query in ("の本", "改訂", "第")])
    assert [each["total"] for each in answers[0]] == [100, 4200, 4300]
    assert answers[0] == answers[1]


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


def test_delivery_is_kept_when_no_worker_can_be_started(site, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EAGAIN, "No more processes")

    site.env["MOKUROKU_WORKERS"] = "2"
    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    run = site.run("ingest", site.file(books(4500)))
    assert (run.status, "No more processes" in run.err, site.status()["records"]) == (1, True, {"trc": 4500})


def test_ctrl_c_while_the_workers_start_gives_one_line(site):
    site.env["MOKUROKU_WORKERS"] = "2"
    run = site.spawn("ingest", site.file(books(9000)), start_new_session=True)
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children")

    def has_worker():
        return any(b"popen_loky" in Path(f"/proc/{pid}/cmdline").read_bytes() for pid in children.read_text().split())

    wait_for(has_worker, pause=0.01)
    os.killpg(run.pid, signal.SIGINT)
    assert (run.communicate(timeout=100)[1].count("\n"), run.returncode) == (1, 130)
