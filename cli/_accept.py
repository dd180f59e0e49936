from dataclasses import replace
from pathlib import Path

import click

from cli._options import catalog_argument, changing, reviewer_option
from cli._output import say, show, watch
from db import CatalogError
from formats.words import counted, some_of
from workflows.grouping import Group, accept_group, propose_groups


@click.command("accept")
@catalog_argument
@click.argument("codes", metavar="[CODE ...]", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Accept every group.")
@click.option(
    "--without",
    "strangers",
    multiple=True,
    metavar="FILE",
    help="Leave this photo's sighting waiting. Repeat it for more.",
)
@reviewer_option
def command(
    folder: Path,
    codes: tuple[str, ...],
    everything: bool,
    strangers: tuple[str, ...],
    reviewer: str,
) -> None:
    """Confirm groups that finmark group proposed. Each is one decision, which can be undone.

    \b
    finmark accept survey --all
    """
    if bool(codes) == everything:
        raise click.UsageError("Give the codes that finmark group shows, or else --all.")
    with changing(folder) as catalog:
        found = watch(propose_groups(catalog, reviewer=reviewer))
        groups = _chosen(found.groups, codes) if codes else found.groups
        for group in _without(groups, strangers):
            show(f"{accept_group(catalog, group, reviewer=reviewer).summary}.")
        if not groups:
            say("There is no group to accept.")
        elif catalog.settings.two_reviewers:
            say(
                "This catalog wants two reviewers. A new shark's clearest sighting goes first: "
                "once both agree on it, group and accept again for the rest."
            )
        if everything and found.cannot_tell:
            say(
                f"Cannot tell for {counted(len(found.cannot_tell), 'sighting')}. They stay waiting."
            )


def _chosen(groups: list[Group], codes: tuple[str, ...]) -> list[Group]:
    by_code = {group.code: group for group in groups}
    wanted = list(dict.fromkeys(code.lower() for code in codes))
    if unknown := [code for code in wanted if code not in by_code]:
        raise CatalogError(
            f"No group has the code {some_of(unknown)}, so nothing was accepted. A group's code "
            "changes with its sightings: run finmark group again."
        )
    return [by_code[code] for code in wanted]


def _without(groups: list[Group], names: tuple[str, ...]) -> list[Group]:
    if unknown := [name for name in names if all(name not in group.files for group in groups)]:
        raise CatalogError(
            f"These groups have no photo named {some_of(unknown)}, so nothing was accepted. "
            "Give the name as finmark group shows it."
        )
    for name in names:
        if len(codes := [group.code for group in groups if name in group.files]) > 1:
            raise CatalogError(
                f"The groups {some_of(codes)} each have a photo named {name}, so nothing was "
                "accepted. Accept the one that should lose it by its code, and then the others."
            )
    for member in (member for group in groups for member in group.members):
        if named := [photo for photo in member.photos if photo.original_name in names]:
            say(f"Left {named[0].original_name} waiting, of {named[0].date or 'no date'}.")
    kept = (
        replace(
            group,
            members=[
                member
                for member in group.members
                if all(photo.original_name not in names for photo in member.photos)
            ],
        )
        for group in groups
    )
    return [group for group in kept if group.members]
