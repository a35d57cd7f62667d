"""What the assertions of a whole run of pytest add up to: one page, and the references stored."""

import json
import os
from collections import defaultdict
from pathlib import Path
from typing import TypedDict

import pytest

from . import _native
from ._progress import Listener

# The attribute of a test's report in which its records travel, also from a worker of xdist.
RECORDS = "glossmeter_records"


class Record(TypedDict, total=False):
    """One assertion."""

    test: str
    reference: str
    status: str
    # When blessing, the hash of the reference as the assertion left it.
    held_to: str
    # Of a failure: why, and the command line that compares its files again.
    reasons: list[str]
    words: list[str]


class Review:
    """A plugin for the one process that hears of all tests."""

    def __init__(self, config: pytest.Config, output: Path) -> None:
        self._config, self._page = config, output / "report.html"
        self._failures: dict[tuple[str, str], Record] = {}
        self._accepted: list[Record] = []
        self._has_begun = False
        self._lines: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        records: list[Record] | None = getattr(report, RECORDS, None)
        if records is None:
            return
        if not self._has_begun:
            self._has_begun = True
            _native.remove_review(self._page)
        for record in records:
            if "words" not in record:
                self._accepted.append(record)
            # A failure that the test expected, or caught, needs no review.
            elif report.failed:
                self._failures[record["test"], record["reference"]] = record

    def _contested(self) -> list[str]:
        """A line for each reference that was replaced after another test had been held to it."""
        users: dict[str, list[Record]] = defaultdict(list)
        for record in self._accepted:
            users[os.path.realpath(record["reference"])].append(record)
        return [
            f"{reference} was blessed with an image that these tests may not all pass against; run "
            f"them without --bless: {', '.join(sorted({own['test'] for own in records}))}"
            for reference, records in users.items()
            if len({own.get("held_to") for own in records}) > 1
        ]

    def _as_argument(self, test: str) -> str:
        """A test's id starts at the root folder, and pytest's arguments at the current one."""
        file, colons, name = test.partition("::")
        here = self._config.invocation_params.dir
        return os.path.relpath(self._config.rootpath / file, here) + colons + name

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        blessed = {own["reference"] for own in self._accepted if own["status"] == "blessed"}
        contested = self._contested()
        self._lines = [f"blessed {reference}" for reference in sorted(blessed)] + contested
        if contested and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        failures = [
            record | {"test": self._as_argument(record["test"])}
            for _, record in sorted(self._failures.items())
        ]
        if failures:
            try:
                with Listener() as listener:
                    _native.review(self._page, json.dumps(failures), listener)
                self._lines.append(f"review page: {self._page}")
            except _native.Error as error:
                self._lines.append(f"no review page: {error}")

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        if self._lines:
            terminalreporter.section("images")
        for line in self._lines:
            terminalreporter.write_line(_native.printable(line))
