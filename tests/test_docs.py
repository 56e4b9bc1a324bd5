"""The manual is complete, and its examples do what it shows."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import invcore
import pytest
import typer.main
from invcore._cli.commands import app
from invcore._cli.demo import run_demo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = [invcore, *(getattr(invcore, name) for name in invcore._MODELS)]


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [shlex.split(line)[1:] for line in lines if not line.startswith("make ")]


def pages_with(examples):
    return pytest.mark.parametrize(
        "page", list(filter(examples, PAGES)), ids=lambda page: page.name
    )


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    run_demo(str(folder := tmp_path_factory.mktemp("demo")), seed=0)
    return folder


@pytest.fixture
def in_the_demo(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path, dirs_exist_ok=True))


@pages_with(lambda page: ">>>" in page.read_text())
@pytest.mark.usefixtures("in_the_demo")
def test_the_python_examples(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 0) == (0, True)


@pages_with(commands)
@pytest.mark.usefixtures("in_the_demo")
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_the_commands(page, cli, request):
    for words in commands(page):
        if "$SCHEDULER" in words:
            words[words.index("$SCHEDULER")] = request.getfixturevalue("client").scheduler.address
        done = cli(*words)
        assert done.stdout or "wrote" in done.stderr


@pages_with(lambda page: "](" in page.read_text())
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings
            ]


def test_the_reference_names_everything_public():
    cli = typer.main.get_command(app).commands
    options = {
        flag
        for command in cli.values()
        for one in command.params
        for flag in one.opts
        if flag[0] == "-"
    }
    names = {name for module in MODULES for name in module.__all__ if name[0] != "_"}
    listed = set(re.findall(r"`([\w-]+)", (ROOT / "docs/reference.md").read_text()))
    assert {*cli, *options, *names} - listed == set()
    assert [one.name for command in cli.values() for one in command.params if not one.help] == []


def test_every_public_function_has_an_example():
    public = [getattr(module, name) for module in MODULES for name in module.__all__]
    assert [one for one in public if inspect.isfunction(one) and ">>>" not in one.__doc__] == []
