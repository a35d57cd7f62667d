"""Works each control of `sweep`'s HTML report in headless Chromium, wide and narrow.

What the viewer draws is compared with images from `render`, and FLIP with NVIDIA's own code.

python3 scripts/check_sweep_report.py target/debug/glossmeter [SCREENSHOT.png]
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import flip_evaluator
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

SPHERE = (Path(__file__).parent.parent / "scenes/sphere.toml").read_text()
AWKWARD = "<!--<script> \"{{7}}\" & 'é'"
SIDE = 160
STUDY = f"""
scenes = ["ball.toml", {json.dumps(AWKWARD + ".toml")}]
size = [{SIDE}, {SIDE}]
alpha = [0.4, 0.2, 0.1, 0.02]
n = [30, 1000]
models = ["cos2-energy", "ggx-fast"]
vary."lights.0.irradiance" = [1, 10]
"""
GOLD = "f0 = [1, 0.7, 0.3]"

Codes = NDArray[np.int64]


class Study:
    """A sweep of a white ball and a golden one, and plain renders to compare its pictures with."""

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        (folder / "ball.toml").write_text(SPHERE)
        (folder / f"{AWKWARD}.toml").write_text(SPHERE.replace("alpha_g", f"{GOLD}\nalpha_g"))
        (folder / "study.toml").write_text(STUDY)
        self.run("sweep", "study.toml", "-o", "out")
        self.results: Any = json.loads((folder / "out/results.json").read_text())

    def run(self, *arguments: str) -> None:
        subprocess.run([self.binary, *arguments], cwd=self.folder, check=True, capture_output=True)

    def render(self, model: str, keys: str, irradiance: int = 1, background: float = 0.1) -> Codes:
        scene = SPHERE.replace('"ggx"\nalpha_g = 0.01', f'"{model}"\n{keys}')
        scene = scene.replace("background = 0.1", f"background = {background}")
        (self.folder / "one.toml").write_text(f"{scene}irradiance = {irradiance}\n")
        size = f"{SIDE}x{SIDE}"
        self.run("render", "one.toml", "-o", "one.png", "--size", size, "--tone", "gamma2.2")
        return np.asarray(Image.open(self.folder / "one.png").convert("RGB"), np.int64)


def check_flip(study: Study) -> None:
    best = study.results["scenes"][1]["models"][0]["grid"]["best"][1]
    keys = f"{GOLD}\nalpha = {best['alpha']}\nn = {best['n']}"
    pair = [study.render(model, keys, background=0) / 255 for model in ("ggx", "cos2-energy")]
    subject = study.render("none", "", background=1)[..., 0] == 0
    errors = flip_evaluator.evaluate(*pair, "LDR", applyMagma=False)[0][..., 0][subject]
    for key, expected in [("mean", errors.mean()), ("p99", np.percentile(errors, 99))]:
        assert abs(best["flip"][key] / expected - 1) < 0.01, (key, best["flip"], expected)


def drawn(page: Page) -> Codes:
    expect(page.locator("#viewer")).to_have_class("viewer ready")
    read = "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]"
    values = np.array(page.locator("canvas").evaluate(read), np.int64)
    side = round((values.size / 4) ** 0.5)
    return values.reshape(side, side, 4)[..., :3]


def zoomed(page: Page, whole: Codes) -> Codes:
    """The part of an image that the page marks on its overview."""
    read = "w => [w.style.left, w.style.top, w.style.width].map(parseFloat)"
    shares = page.locator(".overview .window").evaluate(read)
    left, top, side = (round(share * SIDE / 100) for share in shares)
    assert side < SIDE / 2
    return whole[top : top + side, left : left + side]


def shows(page: Page, whole: Codes) -> bool:
    return bool(np.abs(drawn(page) - zoomed(page, whole)).max() <= 1)


def check_opening(page: Page, study: Study) -> None:
    for part in ("#ranges", "#cover img >> nth=0"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator(".range .name")).to_have_text(["ggx-fast", "cos2-energy", "no highlight"])
    expect(page.locator("h1")).to_contain_text("Don't swap GGX for cos2-energy")

    def edge(selector: str, side: str) -> float:
        return float(
            page.locator(selector).first.evaluate(f"e => e.getBoundingClientRect().{side}")
        )

    def alpha_at(x: float) -> float:
        low, high = (edge(f".tick:has(:text-is('{tick}'))", "left") for tick in ("0.1", "0.3"))
        return float(0.1 * 3 ** ((x - low) / (high - low)))

    safe = min(scene["models"][1]["safe"][2]["alpha"] for scene in study.results["scenes"])
    assert abs(alpha_at(edge(".range .bar.noticeable", "right")) / safe - 1) < 0.02
    assert abs(alpha_at(edge(".mark", "left")) / 0.03 - 1) < 0.02
    expect(page.locator(".mark")).to_have_text("the published advice, 0.03")
    invisible = min(scene["models"][1]["safe"][0]["alpha"] for scene in study.results["scenes"])
    assert 0.9 < float(page.locator(".range .end.invisible").first.inner_text()) / invisible <= 1


def check_viewer(page: Page, study: Study) -> None:
    page.get_by_role("combobox", name="Scene").select_option(label=AWKWARD)
    expect(page.locator("section.scene:visible h3").first).to_contain_text(AWKWARD)
    page.get_by_role("slider").fill("2")
    expect(page.locator("output")).to_have_text("roughness 0.2")
    best = study.results["scenes"][1]["models"][0]["grid"]["best"][1]
    keys = f"{GOLD}\nalpha = 0.2\nn = {best['n']}"
    reference, substitute = study.render("ggx", keys), study.render("cos2-energy", keys)
    assert shows(page, substitute) and not shows(page, reference)
    assert zoomed(page, reference).max() == 255, "the zoom misses the highlight"
    expect(page.locator("dl")).to_contain_text(f"Best n{best['n']:g}")

    page.locator(".stage").click()
    assert shows(page, reference)
    page.keyboard.press("Space")
    assert shows(page, substitute)
    page.get_by_role("radio", name="Difference").check()
    gaps = zoomed(page, np.abs(reference - substitute).max(axis=2))
    assert drawn(page)[gaps > 65].min() == 255 and drawn(page)[gaps == 0].max() <= 12
    page.get_by_role("radio", name="Flicker").check()
    seen = set()
    for _ in range(2):
        page.clock.run_for(500)
        seen.add((shows(page, reference), shows(page, substitute)))
    assert seen == {(True, False), (False, True)}

    page.get_by_role("radio", name="Substitute").check()
    page.get_by_role("combobox", name="Model").select_option(label="ggx-fast")
    assert shows(page, study.render("ggx-fast", keys))

    # A bar of the opening chart leads to the scene that limits its model, where that first fails.
    scenes = study.results["scenes"]
    limiting = min(range(2), key=lambda index: scenes[index]["models"][1]["safe"][2]["alpha"])
    page.get_by_role("combobox", name="Scene").select_option(index=1 - limiting)
    page.locator(".range", has_text="ggx-fast").click()
    expect(page.get_by_role("combobox", name="Scene")).to_have_value(str(limiting))
    expect(page.get_by_role("checkbox", name="Where it first fails")).to_be_checked()
    first = [case for case in scenes[limiting]["models"][1]["worst"] if case["nmse"] > 1e-3][-1]
    strength = first["condition"]["lights.0.irradiance"]
    expect(page.locator("dl")).to_contain_text(first["condition_name"])
    keys = f"{GOLD * limiting}\nalpha = {first['alpha']}"
    assert shows(page, study.render("ggx-fast", keys, strength))


def check_curves(page: Page) -> None:
    panel = page.locator("section.scene:visible")
    curve = panel.locator("g[data-name=ggx-fast]").first
    curve.scroll_into_view_if_needed()
    second = "l => DOMPoint.fromPoint(l.points[1]).matrixTransform(l.getScreenCTM()).toJSON()"
    place = curve.locator(".line").evaluate(second)
    page.mouse.move(place["x"], place["y"])
    expect(page.locator("#tip")).to_be_visible()
    expect(page.locator("#tip")).to_have_text("ggx-fast")
    expect(panel.locator("g[data-name=none]").first).to_have_css("opacity", "0.15")
    panel.get_by_role("checkbox", name="ggx-fast").uncheck()
    expect(curve).to_be_hidden()
    expect(page.locator("#tip")).to_be_hidden()
    expect(panel.locator("g[data-name=none]").first).to_be_visible()
    panel.get_by_role("checkbox", name="ggx-fast").check()
    expect(curve).to_be_visible()
    other = panel.locator("g[data-name=none]").first
    expect(other).to_have_css("opacity", "1")
    panel.get_by_role("button", name="Only ggx-fast").click()
    expect(other).to_be_hidden()
    expect(curve).to_be_visible()
    panel.get_by_role("button", name="show all").click()
    expect(other).to_be_visible()


def check_narrow(page: Page) -> None:
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def main(binary: Path, screenshot: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        study = Study(binary.resolve(), Path(folder))
        check_flip(study)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 750})
        faults: list[str] = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: faults.append(request.url))
        page.clock.install(time=0)
        page.clock.pause_at(60)
        report = (Path(folder) / "out/report.html").as_uri()
        page.goto(report)
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
        check_opening(page, study)
        check_viewer(page, study)
        check_curves(page)
        check_narrow(page)
        assert [fault for fault in faults if not fault.startswith("data:")] == [report], faults
    print("the report's controls work, its pictures and FLIP are right, and it asks for no file")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None)
