"""fetch."""

from argparse import Namespace

from mokuroku.cli import FAILED, WRONG_USAGE
from mokuroku.cli.loading import finish
from mokuroku.cli.terminal import complain
from mokuroku.errors import MokurokuError
from mokuroku.fetch.patterns import today
from mokuroku.pipeline.loading import sources
from mokuroku.pipeline.loading.summary import summarise
from mokuroku.pipeline.workspace import Workspace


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
    status = finish(workspace, arguments, summarise(loaded), publishes=not arguments.no_load, fetched=reports)
    return FAILED if any(report.errors for report in reports) else status
