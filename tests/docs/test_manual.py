"""The manual says what the product does."""

import re
import shlex
import tomllib

import click
import pytest

from kilnwatch.cli.app import kilnwatch
from kilnwatch.config.loading import load_site
from tests.support.workspace import ROOT
from tools import site_file_reference
from tools.surface import commands

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *kinds):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [text for kind, text in found if kind in kinds]


def unknown_words(line):
    """The command names and options in an example that the product does not have."""
    words, command = shlex.split(line, comments=True)[1:], kilnwatch
    while words and isinstance(command, click.Group) and not words[0].startswith("-"):
        if (command := command.get_command(None, words[0])) is None:
            return words[:1]
        words.pop(0)
    if isinstance(command, click.Group):
        command = command.get_command(None, "list") or command  # what a group does when given no command
    known = {"--help", *(option for each in command.params for option in (*each.opts, *each.secondary_opts))}
    return [word for word in words if word.startswith("--") and word.partition("=")[0] not in known]


def examples_in(text):
    return re.findall(r"(?:^ *|\$ |bin/|: )(kilnwatch [^|>&\n]*)", text.replace("\\\n", " "), re.MULTILINE)


def test_the_site_file_reference_is_current():
    assert site_file_reference.PAGE.read_text(encoding="utf-8") == site_file_reference.page(), site_file_reference.MARK


def test_every_key_in_the_reference_has_a_meaning():
    assert re.findall(r"^\| (`\w+`) .*\|  \|$", site_file_reference.page(), re.MULTILINE) == []


@each_page
def test_every_example_loads(page, tmp_path, monkeypatch):
    for text in blocks(page, "toml"):
        if "site" in tomllib.loads(text):
            for name in re.findall(r"\$\{(\w+)\}", text):
                monkeypatch.setenv(name, "123456")
            (tmp_path / "site.toml").write_text(text, encoding="utf-8")
            load_site(tmp_path / "site.toml")
    lines = [line for text in blocks(page, "", "sh", "console", "bash", "powershell") for line in examples_in(text)]
    assert {line: wrong for line in lines if (wrong := unknown_words(line))} == {}


@each_page
def test_every_link_leads_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    assert [each for each in targets if not each[0].exists() or (each[1] and each[1] not in anchors(each[0]))] == []


def test_the_python_example_runs(works, monkeypatch, capsys):
    page = ROOT / "docs" / "python.md"
    works.file.write_text(blocks(page, "toml")[0], encoding="utf-8")
    monkeypatch.chdir(works.folder)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out == blocks(page, "text")[0]


def test_the_readme_lists_every_page():
    for readme in ROOT.glob("README*.md"):
        listed = readme.read_text(encoding="utf-8")
        assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in listed] == []


def test_every_command_has_an_example_that_it_understands():
    examples = {" ".join(path): examples_in(command.epilog or "") for path, command in commands()}
    assert [name for name, lines in examples.items() if not lines] == []
    assert {line: wrong for lines in examples.values() for line in lines if (wrong := unknown_words(line))} == {}


@pytest.mark.parametrize("name", ["architecture.md", "maintaining.md"])
def test_every_file_and_folder_that_the_maintainers_pages_name_is_there(name):
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs" / name).read_text(encoding="utf-8"))
    assert paths
    assert [each for each in paths if not any((top / each).exists() for top in (ROOT, ROOT / "kilnwatch"))] == []
