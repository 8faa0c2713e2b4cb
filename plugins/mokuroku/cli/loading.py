"""Implements the commands that change the catalogue: ingest, correct, fetch, withdraw, release, publish and replay."""

from argparse import Namespace

from msgspec import to_builtins

from mokuroku.choices import check_id_prefix
from mokuroku.cli import DONE, FAILED, QUARANTINED, WRONG_USAGE
from mokuroku.cli.tables import format_delivery_date
from mokuroku.cli.terminal import print_line, print_message, print_table, write_json
from mokuroku.pipeline.archive.replay import replay as replay_archive
from mokuroku.pipeline.ingest import correct as correct_field
from mokuroku.pipeline.ingest import (
    date_range,
    fetch_sources,
    load,
    publish_loaded,
    release_delivery,
    withdraw_delivery,
)
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.loading.sources import FetchReport
from mokuroku.pipeline.loading.summary import COUNTS, LoadSummary, counted, summarise
from mokuroku.pipeline.maintenance.status import follows_this_store
from mokuroku.pipeline.workspace import Workspace


def ingest(workspace: Workspace, arguments: Namespace) -> int:
    """Load the given files and folders, and publish them."""
    if arguments.as_of and not arguments.snapshot:
        print_message("--as-of goes with --snapshot")
        return WRONG_USAGE
    try:
        check_id_prefix(arguments.id_prefix, arguments.format)
    except ValueError as error:
        print_message(str(error))
        return WRONG_USAGE
    snapshot = None
    if arguments.snapshot:
        snapshot = f"{arguments.as_of:%Y%m%d}" if arguments.as_of else ""
    publishes = not (arguments.dry_run or arguments.no_publish)
    options = LoadOptions(
        arguments.format,
        arguments.encoding,
        arguments.force,
        will_publish=publishes,
        issued=arguments.issued,
        id_prefix=arguments.id_prefix,
    )
    summary = load(workspace, arguments.paths, options, dry_run=arguments.dry_run, snapshot=snapshot)
    return _publish_and_report(workspace, arguments, summary, publishes=publishes)


def correct(workspace: Workspace, arguments: Namespace) -> int:
    """Correct one field of a record, and publish it."""
    summary = correct_field(workspace, arguments.id, arguments.field, arguments.value)
    return _publish_and_report(workspace, arguments, summary)


def fetch(workspace: Workspace, arguments: Namespace) -> int:
    """Fetch what is new from the sources, load it and publish it."""
    if arguments.last and not arguments.first:
        print_message("--to goes with --from")
        return WRONG_USAGE
    days = date_range(arguments.first, arguments.last) if arguments.first else None
    loads = not arguments.no_load
    result = fetch_sources(workspace, arguments.sources, days=days, on_report=_show_fetch_report, then_load=loads)
    status = _publish_and_report(workspace, arguments, result.summary, publishes=loads, fetched=result.reports)
    return FAILED if result.errors else status


def withdraw(workspace: Workspace, arguments: Namespace) -> int:
    """Undo a delivery, and publish the result."""
    summary = withdraw_delivery(workspace, arguments.delivery, dry_run=arguments.dry_run)
    if summary is None:
        return DONE
    return _publish_and_report(workspace, arguments, summary, publishes=not arguments.dry_run)


def release(workspace: Workspace, arguments: Namespace) -> int:
    """Load a held or withdrawn delivery, and publish it."""
    return _publish_and_report(workspace, arguments, release_delivery(workspace, arguments.delivery))


def publish(workspace: Workspace, arguments: Namespace) -> int:
    """Send the index the changes that it has not had yet."""
    return _publish_and_report(workspace, arguments, summarise([]))


def replay(workspace: Workspace, arguments: Namespace) -> int:
    """Make the store again from an archive, and publish it unless the index belongs to the old store."""
    summary = summarise(replay_archive(workspace, arguments.archive))
    index_is_ours = follows_this_store(workspace)
    if not index_is_ours:
        summary.warnings.append("the index is that of the old store; to replace it, run `mokuroku rebuild --force`")
    status = _publish_and_report(workspace, arguments, summary, publishes=index_is_ours and not summary.errors)
    return DONE if status == QUARANTINED else status


def _publish_and_report(
    workspace: Workspace,
    arguments: Namespace,
    summary: LoadSummary,
    *,
    publishes: bool = True,
    **extra_json: object,
) -> int:
    """Publish, print the summary and return the exit status. What was loaded is printed even if publishing fails."""
    for delivery in summary.deliveries:
        for warning in delivery.warnings:
            print_message(warning)
        if delivery.error:
            print_message(delivery.error)
    try:
        if publishes:
            publish_loaded(workspace, summary)
    finally:
        if arguments.json:
            write_json(to_builtins(summary) | extra_json)
        else:
            show_summary(summary)
    for warning in summary.warnings:
        print_message(warning)
    if publishes and not arguments.json:
        print_line(f"Published {counted(summary.published, 'change')} to the index.")
    if getattr(arguments, "dry_run", False) and not arguments.json:
        _show_dry_run(summary)
    if summary.errors:
        return FAILED
    return QUARANTINED if summary.quarantined else DONE


def show_summary(summary: LoadSummary) -> None:
    """Print a table with a row for each delivery, their totals if there are several, and how lists were read."""
    columns = (*COUNTS, "added", "changed", "removed")
    rows = []
    for delivery in summary.deliveries:
        counts = [getattr(delivery, column) for column in columns]
        state = delivery.state.replace("_", " ")
        rows.append([delivery.name, state, format_delivery_date(delivery.issued, delivery.dated_by), *counts])
    if len(rows) > 1:
        totals = [sum(getattr(delivery, column) for delivery in summary.deliveries) for column in columns]
        rows.append(["total", "", "", *totals])
    if rows:
        print_table(["delivery", "state", "dated", *columns], rows)
    for delivery in summary.deliveries:
        for line in delivery.describe_columns():
            print_line(line)


def _show_dry_run(summary: LoadSummary) -> None:
    """Print the first few ids that each delivery would add, change and remove."""
    for delivery in summary.deliveries:
        for effect, ids in delivery.examples.items():
            unlisted = getattr(delivery, effect) - len(ids)
            rest = f" and {unlisted:,} more" if unlisted else ""
            print_line(f"{delivery.name}: would be {effect}: {', '.join(ids)}{rest}")
    print_line("Dry run: nothing was changed.")


def _show_fetch_report(report: FetchReport) -> None:
    for message in report.messages() + report.warnings + report.errors:
        print_message(message)
