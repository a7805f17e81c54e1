"""The command that gives a workbook to start from."""

from pathlib import Path
from typing import Annotated

import typer

from flexmes.cli import terminal
from flexmes.cli.saving import restore


def new(
    example: Annotated[str, typer.Argument(help="Which example; --list shows them.")] = "template",
    path: Annotated[Path | None, typer.Argument(help="An .xlsx file or a folder. Default: the current folder.")] = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Copy a bundled workbook to start from.

    The starters heating, factory and island are small, and show only the sheets and columns that they use.

    Example: flexmes new heating mytown.xlsx
    """
    from flexmes.inputs.examples import EXAMPLES, STARTERS, copy_example

    if show_list:
        others = {name: entry for name, entry in EXAMPLES.items() if name not in STARTERS}
        for title, entries in (("Small starters", STARTERS), ("Further examples", others)):
            terminal.say(title, bold=True)
            for name, entry in entries.items():
                terminal.say(f"{name:<10}{entry.about}", indent="  ")
        return
    if path is None and example.lower().endswith(".xlsx"):
        # Scripts rely on `new factory.xlsx` giving the template, so a file's name never picks a starter.
        path = Path(example)
        example = path.stem if path.stem in EXAMPLES.keys() - STARTERS.keys() else "template"
    folder = path or Path()
    restore(folder.parent if folder.suffix.lower() == ".xlsx" else folder)
    target = copy_example(example, path)
    entry = EXAMPLES[example]
    companions = " ".join(_quoted(target.parent / name) for name in entry.companions)
    command = entry.command.format(book=_quoted(target), others=companions)
    terminal.say(f"Wrote {target}: {entry.about}.\nNext: flexmes {command}")
    if example == "template":
        terminal.say("For a smaller start: flexmes new --list")


def _quoted(path: Path) -> str:
    """Double quotes work in every shell, unlike those of `shlex`."""
    return f'"{path}"' if " " in str(path) else str(path)
