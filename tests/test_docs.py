"""Every snippet of the manual and of `--help` runs, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import qhit
from qhit.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_commands(text):
    lines = re.findall(r"^\s*(?:qhit|scripts/run) (.*)", text.replace("\\\n", " "), re.MULTILINE)
    for line in lines:
        done = CliRunner().invoke(main, shlex.split(line, comments=True), catch_exceptions=False)
        assert done.exit_code == 0, f"qhit {line}\n{done.output}"
    return len(lines)


def every_command(group=main):
    yield group
    for command in getattr(group, "commands", {}).values():
        yield from every_command(command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "snippet"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            run_commands(code)


@pytest.mark.parametrize("command", list(every_command()), ids=lambda command: command.name)
def test_examples_in_the_help_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_commands(command.help.partition("Example")[2])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_reference_names_the_whole_interface():
    manual = "".join(page.read_text() for page in PAGES)
    flags = {flag for c in every_command() for option in c.params for flag in option.opts}
    assert [flag for flag in flags if flag.startswith("--") and flag not in manual] == []
    assert [name for name in qhit.__all__ if name not in (ROOT / "docs/api.md").read_text()] == []
