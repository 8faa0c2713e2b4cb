"""Writes a task's log for the person who opens it in Airflow: progress, deliveries and problems, a line each."""

import logging
import re
import time

from mokuroku.pipeline.loading.sources import FetchReport
from mokuroku.pipeline.loading.summary import COUNTS, DeliverySummary
from mokuroku.pipeline.run_report import wrap_line

_PROGRESS_INTERVAL_SECONDS = 30
_DECISION_COMMAND = re.compile(r"`mokuroku (?:release|withdraw) ")
_CLIENT_LOGGERS = ("elastic_transport", "httpx", "paramiko")

log = logging.getLogger("airflow.task")


def quieten_clients() -> None:
    """Keep only the warnings of the network clients, which otherwise log every request."""
    for name in _CLIENT_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)


class ProgressLogger:
    """Logs how far a step has got, when it begins and then twice a minute."""

    def __init__(self) -> None:
        self._step = ""
        self._next_log_time = 0.0

    def __call__(self, step: str, done: int, total: int) -> None:
        if step != self._step or time.monotonic() > self._next_log_time:
            self._step = step
            self._next_log_time = time.monotonic() + _PROGRESS_INTERVAL_SECONDS
            log.info("%s: %d%%", step, min(100 * done // max(total, 1), 100))


def _log_wrapped(level: int, message: str) -> None:
    """Log a message in lines that fit the viewer, indented after the first."""
    for line in wrap_line(message):
        log.log(level, "%s", line)


def log_fetch_report(fetch_report: FetchReport) -> None:
    for message in fetch_report.messages():
        log.info("%s", message)
    for warning in fetch_report.warnings:
        _log_wrapped(logging.WARNING, warning)


def log_delivery(delivery: DeliverySummary) -> None:
    """Log a delivery's counts and warnings. Its error is logged with the task's other problems."""
    counts = ", ".join(f"{getattr(delivery, name)} {name}" for name in (*COUNTS, "added", "changed", "removed"))
    dated = f"dated {delivery.issued or '-'} by {delivery.dated_by or '-'}"
    log.info("%s: %s; %s; %s", delivery.name, delivery.state, dated, counts)
    for line in delivery.describe_columns():
        log.info("%s", line)
    for warning in delivery.warnings:
        _log_wrapped(logging.WARNING, warning)


def log_problem(problem: str, dag_prefix: str) -> None:
    """Log a problem. If its advice is to release or withdraw a delivery, also name the DAG that does so."""
    _log_wrapped(logging.ERROR, problem)
    if _DECISION_COMMAND.search(problem):
        log.error("  To release or withdraw it without a shell, trigger the DAG %s_decide.", dag_prefix)
