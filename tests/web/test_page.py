"""The page, in the machine's own Chromium."""

import csv
import io
import shutil

import pytest

from tests.web.conftest import NAMES, ROWS

playwright = pytest.importorskip("playwright.sync_api", reason="the page is not tested: Playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="the page is not tested: Chromium is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    """No script may fail, and nothing may be loaded from elsewhere."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
    yield page
    page.context.close()
    assert faults == []


def value(page, option, label):
    group = page.get_by_role("group", name=option, exact=True)
    return group.locator(".value").filter(has=page.get_by_text(label, exact=True))


def expect_state(page, option, label, state):
    expect(value(page, option, label)).to_have_attribute("data-state", state)


def export(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    return list(csv.reader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))


def test_choose_retract_reload_and_go_back(page, campers):
    page.goto(campers)
    expect(page.locator("#price")).to_have_text("€48,900")
    total = page.locator("#count").inner_text()
    value(page, "model", "Expedition").click()
    value(page, "kitchen", "Full").click()
    expect(page.locator("#price")).to_have_text("€85,100")
    expect_state(page, "drive", "front", "blocked")
    expect_state(page, "drive", "4x4", "implied")
    assert page.url == f"{campers}?model=Expedition&kitchen=Full"
    page.reload()
    expect_state(page, "kitchen", "Full", "chosen")
    page.go_back()
    expect_state(page, "kitchen", "Full", "open")
    page.go_forward()
    page.get_by_role("button", name="Take back kitchen").wait_for()
    page.get_by_role("button", name="Take back model").click()
    expect_state(page, "drive", "front", "open")
    value(page, "kitchen", "Full").click()
    expect(page.locator("#count")).to_have_text(total)
    assert page.url == campers


def test_a_grey_value_says_why_and_clears_its_way(page, campers):
    page.goto(f"{campers}?paint=white&model=Weekender&heating=Heat+pump")
    value(page, "drive", "4x4").click()
    expect(page.get_by_role("alertdialog")).to_contain_text("4x4 does not go with model: Weekender.")
    expect(page.locator(".rules code")).to_have_text(["Not allowed"])
    page.get_by_role("button", name="Take back model and heating and choose it").click()
    expect_state(page, "drive", "4x4", "chosen")
    assert page.url == f"{campers}?paint=white&drive=4x4"


def test_a_choice_can_be_changed_unless_another_is_in_the_way(page, campers):
    page.goto(f"{campers}?model=Weekender&paint=teal")
    value(page, "model", "Tourer").click()
    expect_state(page, "model", "Tourer", "chosen")
    expect_state(page, "model", "Expedition", "blocked")
    value(page, "model", "Expedition").click()
    expect(page.get_by_role("alertdialog")).to_contain_text("paint: teal")


def test_complete_and_export(page, campers):
    page.goto(f"{campers}?berths=4")
    page.get_by_role("button", name="Complete at the lowest price").click()
    expect_state(page, "model", "Tourer", "suggested")
    page.reload()
    expect_state(page, "engine", "Diesel 130", "suggested")
    row = dict(zip(*export(page), strict=True))
    assert (row["model"], row["berths"], row["roof"], row["total price"]) == ("Tourer", "4", "Pop-up", "63800")


def test_an_old_link_keeps_what_it_can(page, campers):
    page.goto(f"{campers}?model=Weekender&sails=2&drive=4x4&roof=Low")
    expect(page.get_by_role("alert")).to_contain_text("there is no option 'sails'; drive = '4x4' cannot be chosen")
    assert page.url == f"{campers}?model=Weekender&roof=Low"


def test_the_keyboard_is_enough(page, campers):
    page.goto(f"{campers}?model=Weekender")
    expect_state(page, "drive", "4x4", "blocked")
    for key in ["/", *"drive", "ArrowDown", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Take back model and choose it")).to_be_focused()
    page.keyboard.press("Enter")
    expect_state(page, "drive", "4x4", "chosen")
    expect(value(page, "drive", "4x4")).to_be_focused()


def test_labels_stay_text_in_the_page_and_the_export(page, awkward):
    page.goto(awkward)
    value(page, NAMES[2], ROWS[0][2]).click()
    expect_state(page, NAMES[0], ROWS[0][0], "implied")
    page.reload()
    value(page, NAMES[1], ROWS[1][1]).click()
    expect(page.get_by_role("alertdialog")).to_contain_text(f"{NAMES[2]}: {ROWS[0][2]}.By the rule <i>a")
    expect(page.locator("#warnings")).to_contain_text("'<u>x' and '<U>x'")
    assert (page.title(), page.locator("main :is(img, script, i, u, h2 b), h1 h1").count()) == ("<h1>shop", 0)
    header, row = export(page)
    assert (header[:3], row[:3]) == ([*NAMES[:2], f"'{NAMES[2]}"], [ROWS[0][0], "'=1+1", ROWS[0][2]])


def test_thousands_of_options_are_searched_on_a_phone(page, awkward):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(awkward)
    expect(page.locator("#count")).to_have_text("6,000")
    assert page.locator(".option").count() < 200
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("searchbox").fill("PART 1987")
    value(page, "part 1987", "out").click()
    page.get_by_role("searchbox").fill("size 499")
    value(page, "size", "499").click()
    page.get_by_role("button", name="Review").click()
    expect(page.locator("#choices b")).to_have_text(["out", "499"])
    expect(page.locator("#count")).to_have_text("6")
