import shutil

import pytest

from cpsat_batch.reports.page.document import html_page

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a result's page. The test fails on any console message, error, dialog or request for something else."""
    file, faults = tmp_path / "plan.html", []
    context = browser.new_context(has_touch=True, offline=True, timezone_id="Pacific/Auckland")
    context.on("console", lambda message: faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    context.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def opened(instance, result, baseline=None, baseline_name="A2"):
        file.write_bytes(html_page(instance, result, baseline, baseline_name))
        page = context.new_page()
        page.goto(file.as_uri())
        return page

    yield opened
    context.close()
    assert faults == []
