"""ingest, publish and replay, and how every command that loads ends."""

from argparse import Namespace

from msgspec import to_builtins

from mokuroku.cli import DONE, FAILED, QUARANTINED, WRONG_USAGE
from mokuroku.cli.layout import dated
from mokuroku.cli.terminal import complain, say, table, write_json
from mokuroku.pipeline.archive import replay as replaying
from mokuroku.pipeline.ingest import and_publish, load
from mokuroku.pipeline.loading.deliveries import Options
from mokuroku.pipeline.loading.summary import COUNTS, LoadSummary, summarise
from mokuroku.pipeline.upkeep.status import follows_this_store
from mokuroku.pipeline.workspace import Workspace


def show_summary(summary: LoadSummary) -> None:
    columns = (*COUNTS, "added", "changed", "removed")
    rows = [
        [
            each.name,
            each.state.replace("_", " "),
            dated(each.issued, each.dated_by),
            *(getattr(each, name) for name in columns),
        ]
        for each in summary.deliveries
    ]
    if len(rows) > 1:
        rows.append(["total", "", "", *(sum(row[at] for row in rows) for at in range(3, len(rows[0])))])
    if rows:
        table(["delivery", "state", "dated", *columns], rows)


def _show_rehearsal(summary: LoadSummary) -> None:
    for each in summary.deliveries:
        for effect, ids in each.examples.items():
            more = getattr(each, effect) - len(ids)
            say(f"{each.name}: would be {effect}: {', '.join(ids)}{f' and {more:,} more' if more else ''}")
    say("Dry run: nothing was changed.")


def finish(
    workspace: Workspace,
    arguments: Namespace,
    summary: LoadSummary,
    *,
    publishes: bool = True,
    **more: object,
) -> int:
    """Publishes and reports. What was loaded is reported even if publishing fails."""
    for each in summary.deliveries:
        for message in filter(None, [*each.warnings, each.error]):
            complain(message)
    try:
        if publishes:
            and_publish(workspace, summary)
    finally:
        if arguments.json:
            write_json(to_builtins(summary) | more)
        else:
            show_summary(summary)
    for warning in summary.warnings:
        complain(warning)
    if publishes and not arguments.json:
        say(f"Published {summary.published:,} change{'s' * (summary.published != 1)} to the index.")
    if getattr(arguments, "dry_run", False) and not arguments.json:
        _show_rehearsal(summary)
    return FAILED if summary.errors else QUARANTINED if summary.quarantined else DONE


def ingest(workspace: Workspace, arguments: Namespace) -> int:
    if arguments.as_of and not arguments.snapshot:
        complain("--as-of goes with --snapshot")
        return WRONG_USAGE
    snapshot = (f"{arguments.as_of:%Y%m%d}" if arguments.as_of else "") if arguments.snapshot else None
    publishes = not (arguments.dry_run or arguments.no_publish)
    options = Options(
        arguments.format,
        arguments.encoding,
        arguments.force,
        will_publish=publishes,
        issued=arguments.issued,
        id_prefix=arguments.id_prefix,
    )
    summary = load(workspace, arguments.paths, options, dry_run=arguments.dry_run, snapshot=snapshot)
    return finish(workspace, arguments, summary, publishes=publishes)


def publish(workspace: Workspace, arguments: Namespace) -> int:
    return finish(workspace, arguments, summarise([]))


def replay(workspace: Workspace, arguments: Namespace) -> int:
    summary = summarise(replaying.replay(workspace, arguments.archive))
    if not (is_ours := follows_this_store(workspace)):
        summary.warnings.append("the index is that of the old store; to replace it, run `mokuroku rebuild --force`")
    status = finish(workspace, arguments, summary, publishes=is_ours and not summary.errors)
    return DONE if status == QUARANTINED else status
