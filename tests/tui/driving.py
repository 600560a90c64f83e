"""Drive the app by keys, and read what is on its screen."""

import contextlib
import time
from pathlib import Path

from xlmimo_tui.app import StudyApp


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def type(self, text):
        """Replace what is in the focused field."""
        await self.press("end", "ctrl+u", *text)

    async def move_to(self, name):
        for _ in range(80):
            if self.app.focused and self.app.focused.name == name:
                return
            await self.press("tab")
        raise AssertionError(f"tab never reaches {name}")

    async def until(self, condition, timeout=90):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, self.text
            await self.pilot.pause(0.05)

    async def sees(self, *words):
        await self.until(lambda: all(word in self.text for word in words))

    async def stops_seeing(self, word):
        await self.until(lambda: word not in self.text)


@contextlib.asynccontextmanager
async def opened(path=".", size=(120, 40)):
    async with StudyApp(Path(path)).run_test(size=size, notifications=True) as pilot:
        yield Driver(pilot)
