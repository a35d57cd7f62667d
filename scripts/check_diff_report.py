"""Works each control of `diff`'s HTML report in headless Chromium, and looks at what is drawn.

python3 scripts/check_diff_report.py target/debug/glossmeter [SCREENSHOT.png]
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import OpenEXR
from diff_images import diff, write_exr
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

AWKWARD = "<img src=x onerror=alert(1)> \"{{7}}\" & 'é'\x1b.exr"
SHOWN = AWKWARD.replace("\x1b", "\\u{1b}")


def reds(element: Locator) -> NDArray[np.uint8]:
    return np.asarray(Image.open(io.BytesIO(element.screenshot())), np.uint8)[..., 0]


def make_report(binary: Path, folder: Path) -> Path:
    """The changed pair is 0.125 in the reference. The test's top half is 2, which is past white."""
    reference = np.full((32, 64, 3), 0.125, np.float32)
    test = reference.copy()
    test[:16] = 2
    trees = {"r": reference, "t": test, "v": np.full_like(reference, 1e-6)}
    for tree, image in trees.items():
        (folder / tree).mkdir()
        write_exr(folder / tree / AWKWARD, image)
        write_exr(folder / tree / "0-same.exr", reference if tree == "t" else image)
    variances = [f"--{side}-variance={folder / 'v'}" for side in ("reference", "test")]
    outputs = [f"--report={folder}", f"--junit={folder / 'junit.xml'}"]
    pairs = diff(binary, folder / "r", folder / "t", "--noise-aware", *variances, *outputs)
    assert [pair["name"] for pair in pairs] == ["0-same.exr", AWKWARD]
    cases = list(ElementTree.parse(folder / "junit.xml").iter("testcase"))
    assert [case.get("name") for case in cases] == ["0-same.exr", SHOWN]
    assert [case.find("failure") is not None for case in cases] == [False, True]
    return folder / "report.html"


def work_controls(page: Page) -> None:
    expect(page.locator("h2 .name")).to_have_text([SHOWN, "0-same.exr"])
    expect(page.locator(".band").last).to_have_text("within noise")
    viewer = page.locator(".viewer").first
    expect(viewer).to_be_hidden()
    page.get_by_label("Enlarge the test").first.click()
    expect(viewer.get_by_role("radio", name="Test")).to_be_checked()
    viewer.get_by_role("radio", name="Slider").check()
    stage = viewer.locator(".stage")
    stage.scroll_into_view_if_needed()
    expect(viewer).to_contain_class("ready")

    def red(*places: tuple[float, float]) -> list[int]:
        shot = reds(stage)
        return [int(shot[int(y * shot.shape[0]), int(x * shot.shape[1])]) for x, y in places]

    def width() -> float:
        return float(stage.evaluate("stage => stage.offsetWidth"))

    expect(viewer.locator("rect").first).to_be_visible()
    viewer.get_by_label("Regions").uncheck()
    expect(viewer.locator("rect").first).to_be_hidden()

    # In sRGB 0.125 is 99, and two stops lower 2 gives 188 and 0.125 gives 49.
    left, right, below = (0.3, 0.3), (0.7, 0.3), (0.7, 0.8)
    assert red(left, right, below) == [99, 255, 99]
    viewer.get_by_label("Split").fill("80")
    assert red(left, right) == [99, 99]
    stage.click(position={"x": width() * 0.11, "y": 1})
    assert red(left, right) == [255, 255]
    expect(viewer.locator(".position")).to_have_text("Pixel (7, 0).")
    viewer.get_by_label("Exposure").fill("-2")
    assert red(right, below) == [188, 49]
    for view, expected in [("Reference", [49, 49]), ("Test", [188, 49]), ("Heat map", [255, 0])]:
        viewer.get_by_role("radio", name=view).check()
        assert red(right, below) == expected, view

    viewer.get_by_role("radio", name="Flicker").check()
    seen = set()
    for _ in range(2):
        page.clock.run_for(500)
        seen.update(red(right))
    assert seen == {49, 188}

    fitted = width()
    viewer.locator("[name=zoom]").fill("2")
    assert width() == 4 * fitted
    assert viewer.locator(".window").evaluate("window => window.scrollLeft") > fitted


def make_review(binary: Path, folder: Path) -> Path:
    """One pair of every outcome."""
    for tree, changed in [("r", False), ("t", True)]:
        (folder / tree).mkdir(parents=True)
        grey = Image.new("RGB", (64, 32), (90, 90, 90))
        grey.save(folder / tree / "same.png")
        grey.save(folder / tree / ("-it's $new.png" if changed else "gone.png"))
        grey.resize((64, 48 if changed else 32)).save(folder / tree / "taller.png")
        icon = np.zeros((32, 64, 4), np.uint8)
        icon[:, 32:] = (40, 0, 0, 255)
        icon[0, 63, 0] += changed
        Image.fromarray(icon).save(folder / tree / "icon.png")
        light = np.zeros((32, 64, 4), np.float32)
        light[:, 32:] = (0.125, 0.125, 0.125, 1)
        depth = np.full((32, 64), 8 if changed else 2, np.float32)
        OpenEXR.File({}, {"RGBA": light, "Z": depth}).write(str(folder / tree / AWKWARD))
    subprocess.run(
        [binary, "diff", "r", "t", "--exact", "--report=."], cwd=folder, capture_output=True
    )
    return folder / "report.html"


def counts_agree(page: Page, counts: list[str]) -> None:
    expect(page.locator(".toolbar .status")).to_have_text(counts)
    expect(page.locator("header p")).to_contain_text(f"pairs: {', '.join(counts)}.")


def review(page: Page, binary: Path, folder: Path) -> None:
    def pair(name: str) -> Locator:
        return page.locator(".pair").filter(has=page.locator(".name").get_by_text(name, exact=True))

    shown = page.locator(".pair:visible h2 .status")
    expect(shown).to_have_text(["new", "missing", "resized", "fail", "fail", "pass"])
    counts_agree(page, ["1 new", "1 missing", "1 resized", "2 failed", "1 passed"])
    expect(page.locator(".thumbnails img").first).to_be_in_viewport()
    counts = [card.locator(".thumbnails img").count() for card in page.locator(".pair").all()]
    assert counts == [1, 1, 3, 3, 3, 3], counts
    expect(page.locator(".pair:not([data-status=pass]) .band-none")).to_have_count(0)
    # The chequerboard's greys are 153 and 204.
    thumbnail = reds(pair("icon.png").locator(".thumbnails button").first)
    assert {153, 204} <= set(thumbnail[2:-2, 2:40].flat) and thumbnail[20, -10] == 40

    layered = pair(SHOWN)
    layered.locator("summary").click()
    viewer = layered.locator(".viewer:visible")
    viewer.scroll_into_view_if_needed()
    expect(layered.locator("option")).to_have_text(["Z (fail)", "rgb (pass)"])
    expect(viewer).to_contain_class("ready")
    # The nearest depth is white, and the farthest a fifth of that.
    assert list(reds(viewer.locator(".stage"))[100, [100, -100]]) == [255, 51]
    layered.get_by_label("Layer").select_option(index=1)
    expect(viewer).to_contain_class("ready")
    stage = reds(viewer.locator(".stage"))
    assert set(stage[100:140, 100:140].flat) == {153, 204} and stage[100, -100] == 99
    layered.locator("summary").click()

    page.get_by_label("Filter by name").fill("TALL")
    expect(shown).to_have_text(["resized"])
    page.get_by_role("button", name="Tick the failures shown").click()
    command = page.get_by_label("The command")
    expect(command).to_have_value("glossmeter diff r t --bless taller.png")
    page.get_by_label("Filter by name").fill("no such name")
    expect(page.get_by_text("No pair fits")).to_be_visible()
    page.get_by_label("Filter by name").fill("")
    page.locator("[name=change][value=fail]").uncheck()
    expect(shown).to_have_text(["new", "missing", "resized", "pass"])
    page.locator("[name=change][value=fail]").check()
    page.get_by_role("button", name="Tick none").click()
    expect(command).to_have_value("")

    page.get_by_role("button", name="Tick the failures shown").click()
    pair("icon.png").get_by_label("Accept").uncheck()
    chosen = command.input_value()
    page.reload()
    expect(page.locator(".accept input:checked")).to_have_count(4)
    expect(command).to_have_value(chosen)
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    path = {"PATH": f"{binary.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        ["sh", "-c", command.input_value()], cwd=folder, env=path, check=True, capture_output=True
    )
    after = diff(binary, folder / "r", folder / "t", "--exact")
    assert [pair["name"] for pair in after if pair["status"] != "pass"] == ["icon.png"]


SPOT = (520, 90)


def make_phone_report(binary: Path, folder: Path, spot: int) -> Path:
    """`spot.png` changes around SPOT, to the code `spot`. `noisy.exr` is too noisy to judge."""
    random = np.random.default_rng(1)
    for tree, changed in [("r", False), ("t", True)]:
        (folder / tree).mkdir(parents=True, exist_ok=True)
        codes = np.full((400, 640, 3), 90, np.uint8)
        codes[SPOT[1] - 12 : SPOT[1] + 12, SPOT[0] - 12 : SPOT[0] + 12] = spot if changed else 90
        Image.fromarray(codes).save(folder / tree / "spot.png")
        Image.new("L", (8, 8), 90).save(folder / tree / ("new.png" if changed else "gone.png"))
        noisy = np.asarray(random.normal(0.5, 1, (8, 8, 3)), np.float32)
        variance = {f"variance.{c}": np.ones((8, 8), np.float32) for c in "RGB"}
        OpenEXR.File({}, {"RGB": noisy, **variance}).write(str(folder / tree / "noisy.exr"))
    (folder / "rules.toml").write_text('[[rule]]\nmatch = "noisy.exr"\nnoise_aware = true\n')
    command: list[str | Path] = [binary, "diff", "r", "t", "--rules=rules.toml", "--report=."]
    subprocess.run(command, cwd=folder, capture_output=True)
    return folder / "report.html"


def box(element: Locator) -> tuple[float, float, float, float]:
    """Its left, top, right and bottom."""
    found = element.bounding_box()
    assert found is not None
    return found["x"], found["y"], found["x"] + found["width"], found["y"] + found["height"]


def swipe(page: Page, start: tuple[float, float], across: float) -> None:
    """Real touch input, which the browser is free to take for scrolling."""
    session = page.context.new_cdp_session(page)
    for step in range(11):
        point = {"x": start[0] + across * step / 10, "y": start[1]}
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    # A finger that rests before it lifts flings nothing.
    page.wait_for_timeout(200)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def work_by_touch(page: Page) -> None:
    card = page.locator(".pair").filter(has_text="spot.png")
    card.get_by_label("Enlarge the test").tap()
    viewer = card.locator(".viewer")
    expect(viewer).to_contain_class("ready")
    covered = viewer.locator(".controls input").evaluate_all(
        """inputs => inputs.filter(input => {
            const { x, y, width, height } = input.getBoundingClientRect();
            return document.elementFromPoint(x + width / 2, y + height / 2) !== input;
        }).map(input => input.name)"""
    )
    assert covered == [], covered
    viewer.get_by_role("radio", name="Slider").tap()
    window = viewer.locator(".window")
    window.scroll_into_view_if_needed()

    def divider() -> float:
        left, _, right, _ = box(viewer.locator(".divider"))
        middle = (left + right) / 2
        assert 0 < middle - box(viewer.locator(".tag.reference"))[2] < 10
        assert 0 < box(viewer.locator(".tag.test"))[0] - middle < 10
        return middle

    _, top, _, bottom = box(window)
    y = (top + bottom) / 2
    # From the divider, and from beside it.
    for aside, across in [(0, -90), (60, 80)]:
        start = divider() + aside
        swipe(page, (start, y), across)
        assert abs(divider() - start - across) < 2, (divider(), start, across)

    def middle_pixel() -> tuple[float, float]:
        (left, top, right, bottom), stage = box(window), box(viewer.locator(".stage"))
        scale = (stage[2] - stage[0]) / 640
        return ((left + right) / 2 - stage[0]) / scale, ((top + bottom) / 2 - stage[1]) / scale

    viewer.get_by_label("Split").fill("50")
    for zoom in ("1", "2", "4"):
        viewer.locator("[name=zoom]").fill(zoom)
    assert np.abs(np.subtract(middle_pixel(), SPOT)).max() < 12, middle_pixel()
    window.scroll_into_view_if_needed()
    shot = reds(window)
    row, middle = shot[shot.shape[0] // 2], shot.shape[1] // 2
    assert [row[middle - 10], row[middle + 10]] == [90, 250]

    _, top, _, bottom = box(window)
    y, start, before = (top + bottom) / 2, divider(), middle_pixel()
    swipe(page, (start, y), -60)
    assert abs(divider() - start + 60) < 2 and middle_pixel() == before
    swipe(page, (start + 20, y), 120)
    panned = middle_pixel()
    assert abs(divider() - start + 60) < 2 and panned[0] < before[0] - 5, (before, panned)
    viewer.locator("[name=zoom]").fill("5")
    assert abs(middle_pixel()[0] - panned[0]) < 1


def on_phones(browser: Browser, binary: Path, folder: Path, screenshot: str | None) -> None:
    report = make_phone_report(binary, folder, 250)
    for width, height in [(844, 390), (1024, 768), (390, 844)]:
        page = browser.new_page(
            viewport={"width": width, "height": height}, has_touch=True, is_mobile=True
        )
        page.goto(report.as_uri())
        counts_agree(page, ["1 new", "1 missing", "1 failed", "1 inconclusive"])
        if width > height:
            # A change with no outline is found in the heat map.
            page.locator(".regions rect").evaluate_all("all => all.forEach(rect => rect.remove())")
        work_by_touch(page)
        if screenshot:
            page.screenshot(path=Path(screenshot).with_suffix(f".{width}.png"))

    ticked = page.locator(".pair:has(.accept input:checked) .name")
    page.get_by_role("button", name="Tick the failures shown").tap()
    page.reload()
    expect(ticked).to_have_text(["gone.png", "new.png", "spot.png"])
    # A tick does not pass to another change of the same image.
    make_phone_report(binary, folder, 200)
    page.reload()
    expect(ticked).to_have_text(["gone.png", "new.png"])
    page.locator("[name=change][value=inconclusive]").tap()
    expect(page.locator(".pair:visible h2 .status")).to_have_text(["missing", "new", "fail"])


def main(binary: Path, screenshot: str | None) -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        reports = [make_report(binary, folder), make_review(binary, folder / "review")]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        faults: list[str] = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: faults.append(request.url))
        page.clock.install(time=0)
        page.clock.pause_at(60)
        page.goto(reports[0].as_uri())
        work_controls(page)
        page.goto(reports[1].as_uri())
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
        review(page, binary, folder / "review")
        asked = [fault for fault in faults if not fault.startswith("data:")]
        assert set(asked) == {report.as_uri() for report in reports}, asked
        on_phones(browser, binary, folder / "phone", screenshot)
    print("the report's controls work, and it asks for no other file")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2] if len(sys.argv) > 2 else None)
