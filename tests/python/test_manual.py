"""The examples in the manual and in configs/ run, and print what the manual says."""

import doctest
import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: (\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

pytestmark = pytest.mark.skipif(not shutil.which("walras"), reason="needs `walras` on the PATH")


def shell(command):
    return subprocess.run(
        command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def assert_fits_schema(config):
    if "model" in config:
        jsonschema.validate(config, json.loads(shell("walras schema").stdout))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    """A block with a file name is saved; `console` and `pycon` blocks are run and compared."""
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    for language, name, body in BLOCK.findall(text):
        if name:
            Path(name).write_text(body)
        if language == "toml":
            assert_fits_schema(tomllib.loads(body))
        for example in (
            re.split(r"^\$ ", body, flags=re.MULTILINE)[1:] if language == "console" else []
        ):
            command, _, expected = example.partition("\n")
            ran = shell(command)
            assert doctest.OutputChecker().check_output(expected, ran.stdout, FLAGS), ran.stdout
            assert ran.returncode == 0 or expected, command
    python = "\n".join(body for language, _, body in BLOCK.findall(text) if language == "pycon")
    examples = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name
)
def test_config(path):
    config = tomllib.loads(path.read_text())
    assert_fits_schema(config)
    command = (
        ["solve"]
        if "model" in config
        else ["flow"]
        if "edges" in config
        else ["compare", "--time-limit=0"]
    )
    assert subprocess.run(["walras", *command, path], stdout=subprocess.DEVNULL).returncode == 0


def test_the_schema_rejects_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        assert_fits_schema({"model": "fisher", "market": {"utilities": [[1]], "budget": 1}})
