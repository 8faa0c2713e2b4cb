"""status, check, rebuild, verify and backup."""

from argparse import Namespace

from mokuroku import settings
from mokuroku.cli import DONE, FAILED
from mokuroku.cli.layout import dated
from mokuroku.cli.terminal import complain, say, table, write_json
from mokuroku.pipeline.loading.summary import COUNTS
from mokuroku.pipeline.publishing import rebuild as rebuilding
from mokuroku.pipeline.publishing import verify as verifying
from mokuroku.pipeline.upkeep import backup as backing_up
from mokuroku.pipeline.upkeep import check as checking
from mokuroku.pipeline.upkeep import status as standing
from mokuroku.pipeline.workspace import Workspace
from mokuroku.updates.dating import JAPAN

_LISTS = {
    "waiting": "Waiting patches",
    "gaps": "Gaps",
    "clashes": "Clashes",
    "hidden": "Records that a delete still hides",
    "holdings_without_book": "Holdings without a book",
    "holdings_of_deleted_books": "Held books that were deleted",
    "shared_registration_numbers": "Registration numbers on two books",
}


def _patch_unit(units: standing.PatchUnits) -> str:
    if not units.compared:
        return ""
    agreed = ", ".join(f"{count:,} by {unit}" for unit, count in units.agreed.items())
    advice = f'. Set patch_unit = "{units.better}", and run `mokuroku publish`' if units.better else ""
    return f"{units.setting}. Of {units.compared:,} whole records that followed patches, these agreed: {agreed}{advice}"


def _show_status(found: standing.Status) -> None:
    index = found.index
    contents = f"generation {index.generation}, {index.documents:,} documents, {index.authorities:,} authorities"
    rows = {
        "records": ", ".join(f"{count:,} {source}" for source, count in found.records.items()) or "none",
        "index": f"{index.engine}: {contents if index.generation else 'none'}",
        "lag": "unknown" if index.lag is None else f"{index.lag:,} records not yet published",
        "problem": index.problem,
        "quarantined": f"{found.counts['quarantined']:,} records",
        "patch unit": _patch_unit(found.patch_unit),
        "refused": "\n".join(found.refused),
        "held": "\n".join(f"delivery {each.id} ({each.name}): {each.note}" for each in found.held),
        "missing days": "\n".join(f"{name}: {', '.join(map(str, days))}" for name, days in found.missing_days.items()),
        "missing files": "\n".join(f"{name}: {', '.join(files)}" for name, files in found.missing_files.items()),
        "not archived": ", ".join(found.not_archived),
    }
    table([], [row for row in rows.items() if row[1]])
    if found.deliveries:
        say(f"\nDeliveries ({found.counts['deliveries']:,}), latest first")
        table(
            ["no.", "name", "format", "state", "dated", "received (JST)", *COUNTS],
            (
                [
                    str(d.id),
                    d.name,
                    d.format,
                    d.state,
                    dated(d.issued, d.dated_by),
                    f"{d.received_at.astimezone(JAPAN):%Y-%m-%d %H:%M}",
                ]
                + [d.counts.get(name, 0) for name in COUNTS]
                for d in found.deliveries
            ),
        )
    for name, title in _LISTS.items():
        if listed := getattr(found, name):
            say(f"\n{title} ({found.counts[name]:,})")
            table(
                ["record", "part", "detail", "since"],
                ([each.id, each.part, each.detail, f"{each.since.astimezone(JAPAN):%Y-%m-%d}"] for each in listed),
            )


def status(workspace: Workspace, arguments: Namespace) -> int:
    found = standing.status(workspace, None if arguments.all else 100 if arguments.json else 20)
    (write_json if arguments.json else _show_status)(found)
    return FAILED if found.index.lag is None else DONE


def check(workspace: Workspace, arguments: Namespace) -> int:
    problems = checking.problems(workspace, arguments.sources)
    flags = (getattr(arguments, flag, None) for flag in ("config", "home", "db_url"))
    if not settings.names_a_store(*flags) and workspace.store_exists():
        problems.insert(0, checking.no_settings(workspace))
    if arguments.json:
        write_json({"problems": problems})
    else:
        say("\n".join(problems) or "No source needs attention.")
        if not (problems or workspace.settings.sources):
            complain("no source is declared, so a supplier that falls silent would not be noticed")
    return FAILED if problems else DONE


def rebuild(workspace: Workspace, arguments: Namespace) -> int:
    swap = (
        rebuilding.rollback(workspace) if arguments.rollback else rebuilding.rebuild(workspace, force=arguments.force)
    )
    if arguments.json:
        write_json(swap)
    else:
        say(
            f"Generation {swap.generation} is live, with {swap.documents:,} documents and "
            f"{swap.authorities:,} authorities."
            + (f" Generation {swap.previous} is kept." if swap.previous in workspace.engine.generations() else "")
        )
    return DONE


def verify(workspace: Workspace, arguments: Namespace) -> int:
    found = verifying.verify(workspace, repair=arguments.repair)
    if arguments.json:
        write_json(found)
    else:
        for fault, ids in found.examples.items():
            say(
                f"{getattr(found, fault):,} {fault}: {', '.join(ids)}{' …' if getattr(found, fault) > len(ids) else ''}"
            )
        verdict = f"{found.differences:,} differences{', repaired' if found.repaired else ''}"
        verdict = verdict if found.differences else "the index agrees with the store"
        say(f"Checked {found.checked:,} documents: {verdict}.")
    if found.differences and not found.repaired:
        complain("the index differs from the store; `mokuroku verify --repair` mends it")
        return FAILED
    return DONE


def backup(workspace: Workspace, arguments: Namespace) -> int:
    backing_up.backup(workspace, arguments.file)
    say(f"Copied the store to {arguments.file}.")
    return DONE
