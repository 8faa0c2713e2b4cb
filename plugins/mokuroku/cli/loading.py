"""ingest, fetch, publish, withdraw, release and replay."""

from argparse import Namespace

from msgspec import to_builtins

from mokuroku.cli import DONE, FAILED, QUARANTINED, WRONG_USAGE
from mokuroku.cli.layout import dated
from mokuroku.cli.terminal import complain, say, table, write_json
from mokuroku.errors import MokurokuError
from mokuroku.fetch.patterns import today
from mokuroku.pipeline.archive import replay as replaying
from mokuroku.pipeline.ingest import and_publish, load
from mokuroku.pipeline.loading import decisions, sources
from mokuroku.pipeline.loading.deliveries import Options
from mokuroku.pipeline.loading.summary import COUNTS, LoadSummary, summarise
from mokuroku.pipeline.upkeep.status import follows_this_store
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger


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


def _finish(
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
    return _finish(workspace, arguments, summary, publishes=publishes)


def fetch(workspace: Workspace, arguments: Namespace) -> int:
    names = arguments.sources or list(workspace.settings.sources)
    if not names:
        raise MokurokuError("no sources are declared; `mokuroku init` writes a mokuroku.toml to declare them in")
    if arguments.last and not arguments.first:
        complain("--to goes with --from")
        return WRONG_USAGE
    days = (arguments.first, arguments.last or today()) if arguments.first else None
    look_ups = [name for name in names if workspace.settings.source(name).protocol == "sru"]
    if days:
        for name in names:
            sources.check_range(workspace, name, days)
    reports, loaded = [], []
    # A look-up comes last, and so asks for the copies that the other sources have just brought.
    for group in [name for name in names if name not in look_ups], *([name] for name in look_ups):
        for name in group:
            reports.append(report := sources.fetch(workspace, name, days=days))
            for message in report.messages() + report.warnings + report.errors:
                complain(message)
        if group and not arguments.no_load:
            loaded += sources.load_together(workspace, group)
    status = _finish(workspace, arguments, summarise(loaded), publishes=not arguments.no_load, fetched=reports)
    return FAILED if any(report.errors for report in reports) else status


def publish(workspace: Workspace, arguments: Namespace) -> int:
    return _finish(workspace, arguments, summarise([]))


def withdraw(workspace: Workspace, arguments: Namespace) -> int:
    workspace.require_store()
    name, dry_run = arguments.delivery, arguments.dry_run
    if sources.dismiss(workspace, name, dry_run=dry_run):
        complain(f"{name} was refused when it was fetched, and {'would' if dry_run else 'will'} not be tried again")
        with workspace.store.reading() as connection:
            if not ledger.zips_named(connection, name):
                return DONE
    summaries = decisions.withdraw(workspace, name, dry_run=dry_run)
    sources.note_decided(workspace)
    return _finish(workspace, arguments, summarise(summaries), publishes=not dry_run)


def release(workspace: Workspace, arguments: Namespace) -> int:
    workspace.require_store()
    summaries = decisions.release(workspace, arguments.delivery)
    sources.note_decided(workspace)
    return _finish(workspace, arguments, summarise(summaries))


def replay(workspace: Workspace, arguments: Namespace) -> int:
    summary = summarise(replaying.replay(workspace, arguments.archive))
    if not (is_ours := follows_this_store(workspace)):
        summary.warnings.append("the index is that of the old store; to replace it, run `mokuroku rebuild --force`")
    status = _finish(workspace, arguments, summary, publishes=is_ours and not summary.errors)
    return DONE if status == QUARANTINED else status
