"""The form that edits a job."""

from textual import on
from textual.app import ComposeResult
from textual.containers import Grid, Horizontal, VerticalScroll
from textual.message import Message
from textual.widgets import Checkbox, Input, Label, Select

from xlmimo_hpc.channels.registry import MODELS
from xlmimo_hpc.selection.registry import METHODS
from xlmimo_hpc.sweep.form import Field, Form
from xlmimo_tui.controls import Chooser, Tick


class FieldRow(Horizontal):
    def __init__(self, field: Field) -> None:
        super().__init__(classes="field")
        self.field = field

    def compose(self) -> ComposeResult:
        yield Label(self.field.key.rpartition(".")[2])
        yield Input(self.field.text, self.field.default, name=self.field.key, compact=True, tooltip=self.field.help)


class JobForm(VerticalScroll, can_focus=False, inherit_bindings=False):
    class Edited(Message):
        """Text was typed."""

    class Reshaped(Message):
        """The methods or the channel model changed, and with them the fields."""

        def __init__(self, focus: str) -> None:
            super().__init__()
            self.focus = focus

    form: Form | None = None

    def compose(self) -> ComposeResult:
        if not self.form:
            return
        for title, fields in self.form.sections.items():
            yield Label(title, classes="heading")
            if title == "channel":
                with Horizontal(classes="field"):
                    yield Label("model")
                    choices = [(f"{name}: {model.summary}", name) for name, model in MODELS.items()]
                    yield Chooser("model", choices, self.form.model)
            yield from map(FieldRow, fields)
            if title == "job":
                yield Label("methods (* not in the paper)", classes="heading")
                with Grid(id="methods"):
                    for name, method in METHODS.items():
                        label = name + "*" * method.ours
                        yield Tick(label, name in self.form.methods, name=name, compact=True, tooltip=method.summary)

    async def show(self, form: Form | None, focus: str = "") -> None:
        self.form, offset = form, self.scroll_y
        await self.recompose()
        self.scroll_to(y=offset if focus else 0, animate=False)
        for control in self.query("Checkbox, Select"):
            if control.name == focus:
                control.focus(scroll_visible=False)

    @property
    def texts(self) -> dict[str, str]:
        """The fields that differ from the job that was shown."""
        typed = ((row.field, each.value) for row in self.query(FieldRow) for each in row.query(Input))
        return {field.key: text for field, text in typed if text != field.text}

    @property
    def methods(self) -> list[str]:
        return [str(box.name) for box in self.query(Checkbox) if box.value]

    @property
    def model(self) -> str:
        return str(self.query_one(Select).value)

    @on(Input.Changed)
    def _typed(self) -> None:
        self.post_message(self.Edited())

    @on(Checkbox.Changed)
    def _method_switched(self, event: Checkbox.Changed) -> None:
        if self.methods:
            self.post_message(self.Reshaped(str(event.checkbox.name)))
        else:
            with self.prevent(Checkbox.Changed):
                event.checkbox.value = True
            self.notify("A job needs at least one method.")

    @on(Select.Changed)
    def _model_switched(self, event: Select.Changed) -> None:
        event.stop()
        if self.form and event.value != self.form.model:
            self.post_message(self.Reshaped("model"))
