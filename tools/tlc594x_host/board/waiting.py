"""Keeps a slow step from being silent."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, TextColumn, TimeElapsedColumn

from ..errors import printable


@contextmanager
def doing(what: str) -> Iterator[Callable[[str], None]]:
    """Show a line at a terminal until the block ends. What it gives changes the line's text."""
    columns = TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(soft_wrap=True)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as line:
        task = line.add_task(what)
        yield lambda text: line.update(task, description=printable(text))
