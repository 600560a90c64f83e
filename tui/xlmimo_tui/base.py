"""What all screens share: the navigation bar, literal text, and work off the UI thread."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static
from textual.worker import get_current_worker

from xlmimo_hpc.errors import describe
from xlmimo_hpc.program import printable

if TYPE_CHECKING:
    from xlmimo_tui.app import StudyApp

Result = TypeVar("Result")


def literal(text: object, style: str = "") -> Text:
    """Text shown as it is: no markup, no escape codes."""
    return Text(printable(str(text)), style)


def sentence(message: str) -> str:
    """An error message, which the CLI prints after "error:", standing alone."""
    return f"✗ {message}"


def in_background(
    owner: Widget,
    group: str,
    action: Callable[[], Result],
    done: Callable[[Result], Any],
    failed: Callable[[str], Any] | None = None,
) -> None:
    """Run `action` in a thread, then `done` or `failed` on the UI thread. Newer work in a group supersedes older."""

    def complain(message: str) -> None:
        owner.notify(printable(message), severity="error", timeout=10, markup=False)

    def work() -> None:
        worker = get_current_worker()
        try:
            outcome: tuple[Callable[[Any], Any], Any] = done, action()
        except Exception as error:
            outcome = failed or complain, describe(error)
        owner.call_later(lambda: None if worker.is_cancelled else outcome[0](outcome[1]))

    owner.run_worker(work, group=group, exclusive=True, thread=True)


def is_busy(owner: Widget, group: str) -> bool:
    return any(each.node is owner and each.group == group and not each.is_finished for each in owner.workers)


class Navigation(Horizontal):
    def __init__(self, current: str) -> None:
        super().__init__()
        self._current = current

    def compose(self) -> ComposeResult:
        for number, mode in enumerate(("launch", "jobs", "results"), 1):
            tab = Static(f"[@click=app.go('{mode}')] {number} {mode.title()} [/]", classes="tab")
            yield tab.set_class(mode == self._current, "current")
        yield Static(id="subject")


class MainScreen(Screen[None]):
    @property
    def study_app(self) -> "StudyApp":
        return cast("StudyApp", self.app)

    def set_subject(self, text: str) -> None:
        self.query_one("#subject", Static).update(literal(text))
