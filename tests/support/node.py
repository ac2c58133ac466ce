"""`refhub serve` as a real process on the real clock, with the same `Api` as a hub in a thread."""

import re
import signal
import tempfile
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import httpx

from hub.app.settings import Settings
from hub.basics.clock import SystemClock, business_date
from tests.support.command import Command
from tests.support.running import Api, Running
from tests.support.waiting import eventually


class Node:
    user = Running.user

    def __init__(self, folder, database_url, *options, **settings):
        self.data, self.database_url, self._options = folder / "refhub-data", database_url, options
        settings = {"database_url": database_url or "", "board_session": "00:00-24:00"} | settings
        environment = {f"REFHUB_{name.upper()}": str(value) for name, value in settings.items()}
        self.command = Command(folder, **environment)
        self.client = httpx.Client(trust_env=False, timeout=60, verify=False)
        self.public, self.process = Api(self, None), None

    @contextmanager
    def in_the_past(self, clock, **settings):
        """Serves its data from a thread, before the process starts, for what needs days' notice."""
        past = Running(Settings(data=self.data, database_url=self.database_url, **settings), clock)
        self.url, self.admin = past.url, Api(self, past.admin.key)
        try:
            yield
        finally:
            past.stop()

    def launch(self):
        # A pipe that nobody reads would fill up and stop the server.
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        serve = ("serve", "--port", 0, *self._options)
        if "--workers" in serve:  # They are found by the path of the installed command.
            self.process = self.command.start(*serve, stdout=self._log, stderr=self._log)
        else:
            self.process = self.command.fork(*serve, out=self._log, err=self._log)
        return self

    def printed(self):
        return Path(self._log.name).read_text()

    def wait_until_serving(self):
        def announced():
            assert self.process.poll() is None, self.printed()
            return re.search(r"serving (http://[\d.]+:\d+)/", self.printed())

        self.url = eventually(announced, 120)[1]
        self.admin = Api(self, (self.data / "admin.key").read_text().strip())
        return self

    def start(self):
        return self.launch().wait_until_serving()

    def stop(self, how=signal.SIGTERM):
        """Its exit status."""
        self.process.send_signal(how)
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.stop(signal.SIGKILL)

    def open_for_business(self):
        """Whatever day the test runs on, and past midnight too. It returns today."""
        today = business_date(SystemClock().now())
        for day in (today, today + timedelta(days=1)):
            for calendar in ("WORKING", "TRADING"):
                self.admin.do(
                    "calendarOverride", f'date: "{day}", isOpen: true, calendar: {calendar}'
                )
        return today
