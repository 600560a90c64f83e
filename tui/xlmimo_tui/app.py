"""The app: three screens, each imported and built when it is first shown."""

from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen, Screen

from xlmimo_tui.dialogs import Help
from xlmimo_tui.files import HDF5_SUFFIXES, files_in


def _launch() -> Screen:
    from xlmimo_tui.launch import LaunchScreen

    return LaunchScreen()


def _jobs() -> Screen:
    from xlmimo_tui.jobs import JobsScreen

    return JobsScreen()


def _results() -> Screen:
    from xlmimo_tui.results.screen import ResultsScreen

    return ResultsScreen()


class StudyApp(App[None]):
    TITLE = "xlmimo"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]  # noqa: RUF012
    MODES: ClassVar = {"launch": _launch, "jobs": _jobs, "results": _results}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("1,f2", "go('launch')", "Launch", show=False),
        Binding("2,f3", "go('jobs')", "Jobs", show=False),
        Binding("3,f4", "go('results')", "Results", show=False),
        Binding("question_mark,f1", "help", "Help", key_display="?"),
        Binding("q", "quit", "Quit"),
    ]

    def __init__(self, path: Path) -> None:
        super().__init__(ansi_color=True)
        path = path.absolute()
        self.folder = path if path.is_dir() else path.parent
        self.job_file = path if path.suffix == ".toml" and not path.is_dir() else None
        self.results_file = None if path.is_dir() or self.job_file else path
        self.has_results = bool(self.results_file or files_in(self.folder, HDF5_SUFFIXES))
        # The terminal's own colours read well with 16 of them, on light and dark alike.
        self.theme = "ansi-dark"
        self.animation_level = "none"  # animations stutter over ssh

    def on_mount(self) -> None:
        self.switch_mode("results" if self.has_results and not self.job_file else "launch")

    def action_go(self, mode: str) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.switch_mode(mode)

    def action_help(self) -> None:
        if not isinstance(self.screen, Help):
            self.push_screen(Help())

    def show_results(self, path: Path) -> None:
        self.results_file = path
        self.switch_mode("results")
