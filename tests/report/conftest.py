import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture(scope="session")
def tab(browser):
    """One page for all tests, with each error that it logs and each request that it makes for another file."""
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
    return page, trouble


@pytest.fixture
def opened(tab):
    """Shows a run's report at a width. A report that is open already is not loaded again."""
    page, trouble = tab

    def show(run, width=1100, **picks):
        page.set_viewport_size({"width": width, "height": 800})
        if page.url != (address := (run.path / "report.html").as_uri()):
            page.goto(address)
        for name, label in picks.items():
            if page.text_content(f"#{name} option:checked") != label:
                page.select_option(f"#{name}", label=label)
        page.evaluate("new Promise(requestAnimationFrame)")  # The page hears of a new width before its next frame.
        page.wait_for_selector("main[aria-busy=false]")
        return page

    yield show
    found = trouble.copy()
    trouble.clear()
    assert found == []
