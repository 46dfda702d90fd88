"""The reports, in a real browser."""

import json
import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium")
HOSTILE = ["<script>document.title = 'run'</script>", "</svg><img src=x>", 'a & "b"']

pytestmark = pytest.mark.skipif(
    not (CHROMIUM and shutil.which("walras")), reason="needs `chromium` and `walras` on the PATH"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def report(browser, tmp_path):
    """Opens the report of a command, which must load nothing else and fit the window."""

    def opened(*command):
        file, page, requests = tmp_path / "report.html", browser.new_page(), []
        subprocess.run(["walras", *command, "--report", file], check=True, capture_output=True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        assert requests == [file.as_uri()]
        assert page.locator("script, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    return opened


def test_three_buyers_with_hostile_names(report, tmp_path):
    (tmp_path / "values.json").write_text(json.dumps({name: {name: 1} for name in HOSTILE}))
    cells = report("solve", tmp_path / "values.json").locator("td").all_inner_texts()
    assert set(HOSTILE) <= set(cells)


def test_100_000_buyers_take_a_few_screens(report, tmp_path):
    config = tmp_path / "market.toml"
    subprocess.run(["walras", "generate", "market", "sparse", "100000", "500", config], check=True)
    page = report("solve", config)
    assert page.locator("svg").count() == 3
    assert page.evaluate("document.documentElement.scrollHeight") < 6000


def test_a_comparison_has_plots(report, tmp_path):
    config = tmp_path / "experiment.toml"
    config.write_text(
        f"[[networks]]\nname = {json.dumps(HOSTILE[1])}\nfamily = 'chain'\nsizes = [9, 99]"
    )
    page = report("compare", config)
    assert HOSTILE[1] in page.locator("h2").inner_text()
    assert page.locator("svg circle").count() == 2 * 3 * 2
