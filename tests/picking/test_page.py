"""The picking page, in a real headless Chromium, opened from a file."""

import shutil

import numpy as np
import pytest
from closed_forms import peaks
from shell import Shell

pytestmark = pytest.mark.slow
TIMES = (0.6, 1.0, 1.4)
SCAN = "mvasemb v0=1500 dv=25 nv=48 nx=3 ox=600 dx=400"
TITLE = "</script><b>&amp; <!-- data --> é"
# The second and third picks are right. The first is 10% too fast.
WRONG = "".join(f"{t} {v} {x} 0\n" for x in (600, 1000, 1400) for t, v in zip(TIMES, (2090, 2100, 2300), strict=True))


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("page"))
    (sh.folder / "true.txt").write_text("0 1600\n2 2600\n")
    (sh.folder / "wrong.txt").write_text(WRONG)
    sh(
        f"""seisdmo synth tfile=h.rsf vel=true.txt t0=0.6,1,1.4 nx=160 nh=16 dh=35 nt=450 noise=0.1 > in.rsf
        {SCAN} stack=stack.rsf < in.rsf > scan.rsf
        seisdmo pstm vel=wrong.txt nx=3 ox=600 dx=400 nh=8 < in.rsf > gathers.rsf
        seisdmo pick page=picks.html table=auto.txt gathers=gathers.rsf stack=stack.rsf \
            title='{TITLE}' < scan.rsf > p.rsf
        """
    )
    return sh


class Page:
    def __init__(self, tab):
        self.tab = tab

    def module(self, name, script, argument=None):
        return self.tab.evaluate(f"async (given) => ({script})(await import('{name}'), given)", argument)

    def pixel(self, figure, across, down):
        script = """({plots}, [id, across, down]) => {
            const box = plots[id].canvas.getBoundingClientRect(), corner = plots[id].pen.getTransform();
            return [box.left + corner.e + plots[id].x(across), box.top + corner.f + plots[id].y(down)]}"""
        return self.module("views", script, [figure, across, down])

    def click(self, velocity, time, **keys):
        self.tab.mouse.click(*self.pixel("semblance", velocity, time), **keys)

    def drag(self, start, end):
        self.tab.mouse.move(*self.pixel("semblance", *start))
        self.tab.mouse.down()
        self.tab.mouse.move(*self.pixel("semblance", *end), steps=4)
        self.tab.mouse.up()

    def drawn(self, figure, top, base):
        """The red of the pixels (row, column) between two times, about mid-grey."""
        script = """({plots}, [id, top, base]) => {
            const plot = plots[id], corner = plot.pen.getTransform();
            const rows = Math.round(plot.y(base) - plot.y(top));
            const image = plot.pen.getImageData(corner.e + 1, corner.f + plot.y(top), plot.width - 2, rows);
            return [rows, Array.from(image.data.filter((_, i) => i % 4 === 0))]}"""
        rows, values = self.module("views", script, [figure, top, base])
        return np.reshape(values, (rows, -1)) - 127.5

    def flatness(self, time):
        pixels = self.drawn("gather", time - 0.08, time + 0.08)
        return (pixels.mean(axis=1) ** 2).sum() / (pixels**2).mean(axis=1).sum()

    def load(self, raw):
        self.tab.evaluate("document.getElementById('message').textContent = ''")
        self.tab.set_input_files("#file", {"name": "<i>mine.txt", "mimeType": "text/plain", "buffer": raw})
        self.tab.locator("#message", has_text="<i>mine.txt").wait_for()
        return self.tab.inner_text("#message")

    def saved(self, path=None):
        with self.tab.expect_download() as download:
            self.tab.click("#save")
        if path:
            download.value.save_as(path)
        return np.loadtxt(download.value.path())


@pytest.fixture
def opened(browser):
    context, faults = browser.new_context(viewport={"width": 1500, "height": 900}, offline=True), []

    def open_page(path):
        tab = context.new_page()
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        tab.goto(path.as_uri())
        return Page(tab)

    yield open_page
    context.close()
    assert not faults


@pytest.fixture
def page(opened, made):
    return opened(made.folder / "picks.html")


def test_a_wrong_pick_dragged_onto_its_peak_flattens_the_gather_and_the_migration(page, made):
    assert "Loaded 3 of 3" in page.load(WRONG.encode())
    page.tab.keyboard.press("ArrowRight")
    before, dim = page.flatness(0.6), page.drawn("stack", 0.55, 0.65).std()
    page.drag((2090, 0.6), (1900, 0.6))
    assert before < 0.5 and page.flatness(0.6) > 0.85 and page.flatness(1.4) > 0.85
    assert page.drawn("stack", 0.55, 0.65).std() > 1.1 * dim
    assert page.saved(made.folder / "mine.txt")[3] == pytest.approx([0.6, 1900, 1000, 0], rel=0.005)
    gather = made.cube("seisdmo pstm vel=mine.txt nx=1 ox=1000 nh=4 < in.rsf")
    assert np.abs(peaks(gather.samples, gather.axes[0], 0.6)[1]).max() < 2


def test_picks_are_added_deleted_undone_and_kept_across_a_reload(page, made):
    automatic = np.loadtxt(made.folder / "auto.txt")
    assert page.saved() == pytest.approx(automatic) and not page.tab.inner_text("#faults")
    assert page.tab.title() == page.tab.inner_text("h1") == TITLE
    page.click(1600, 1.2)
    assert "Impossible" in page.tab.inner_text("#faults")
    page.tab.reload()
    assert "*" in page.tab.inner_text("#save") and len(page.saved()) == len(automatic) + 1
    page.click(1600, 1.2, button="right")
    assert page.saved() == pytest.approx(automatic)
    page.tab.keyboard.press("Control+z")
    assert len(page.saved()) == len(automatic) + 1
    page.click(1600, 1.2)
    page.tab.keyboard.press("Delete")
    assert page.saved() == pytest.approx(automatic)


def test_tables_load_as_editors_save_them_or_change_nothing(page):
    good = [WRONG.encode("utf-16"), ("time,velocity,x,y\n" + WRONG).replace(" ", ",").replace("\n", "\r\n").encode()]
    good.append(("# time(s) velocity(m/s) x y\n" + "".join(WRONG.splitlines(True)[::-1])).encode("utf-8-sig"))
    bad = ["", "600 2000 600 0", "0.6 2.1 600 0", "0.6 2000 800 0", "0,6;2000;600;0", "1 2000\n1 2100", "1 nan"]
    bad += ["# time(s) velocity(ft/s) x y\n1 2000 600 0", "x y time velocity\n1 2000 600 0"]
    for raw in good:
        page.tab.click("#reset")
        assert "Loaded 3" in page.load(raw)
    assert [text for text in bad if "Nothing was loaded" not in page.load(text.encode())] == []
    assert page.saved() == pytest.approx(np.loadtxt(WRONG.splitlines()))


@pytest.mark.parametrize("then", ["", "| seisdmo bin dx=25 nh=8"])
def test_nmo_gathers_flatten_from_the_velocity_that_they_record(opened, made, then):
    (made.folder / "sideways.txt").write_text("0 1700 600 0\n2 2500 600 0\n0 2000 1400 0\n2 3100 1400 0\n")
    made(f"seisdmo nmo vel=sideways.txt < in.rsf {then} > moved.rsf; rm sideways.txt")
    made("seisdmo put < scan.rsf | seisdmo pick page=nmo.html gathers=moved.rsf > p.rsf")
    page = opened(made.folder / "nmo.html")
    for _ in range(3):
        assert min(page.flatness(time) for time in TIMES[1:]) > 0.85
        page.tab.keyboard.press("ArrowRight")


def test_the_map_and_the_arrows_move_over_an_area(opened, sh):
    sh("seisdmo synth nx=12 ny=9 dy=25 nh=6 nt=150 | mvasemb v0=1500 dv=99 nv=9 dx=50 dy=100 nx=3 > scan.rsf")
    sh("seisdmo pick page=area.html < scan.rsf > picks.rsf")
    page = opened(sh.folder / "area.html")
    for key in ("ArrowUp", "ArrowRight", "ArrowDown", "ArrowDown", "ArrowUp"):
        page.tab.keyboard.press(key)
    assert page.tab.inner_text("#place") == "Panel 5 of 9, at x = 50, y = 100"
    page.tab.mouse.click(*page.pixel("overview", 100, 200))
    assert "Panel 9" in page.tab.inner_text("#place")


def test_eta_is_shown_edited_and_saved(opened, made):
    made(
        """seisdmo synth nx=48 dx=25 nh=16 oh=40 dh=70 nt=400 eta=0.15 t0=0.6,0.9 noise=0.1 > shale.rsf
        seisdmo nmo vel=2000 eta=0.05 smute=2 < shale.rsf > shale_nmo.rsf
        mvasemb type=nmo v0=1700 dv=15 nv=40 deta=0.03 neta=10 nx=3 ox=200 dx=400 < shale.rsf \\
          | seisdmo pick page=eta.html table=eta.txt gathers=shale_nmo.rsf > eta.rsf"""
    )
    page, automatic = opened(made.folder / "eta.html"), np.loadtxt(made.folder / "eta.txt")
    assert page.saved() == pytest.approx(automatic) and np.ptp(page.drawn("eta", 0.85, 0.95)) > 50
    row = np.abs(automatic[:, 0] - 0.9).argmin()
    time, eta, flat = automatic[row, 0], automatic[row, 4], page.flatness(0.9)
    page.tab.mouse.move(*page.pixel("eta", eta, time))
    page.tab.mouse.down()
    page.tab.mouse.move(*page.pixel("eta", 0.02, time), steps=4)
    page.tab.mouse.up()
    assert page.saved()[row] == pytest.approx([*automatic[row, :4], 0.02], rel=1e-4, abs=0.003)
    assert page.flatness(0.9) < flat - 0.1
    assert "Loaded 3" in page.load((made.folder / "eta.txt").read_bytes())
    page.click(1750, 0.3)
    added = page.saved()[np.abs(page.saved()[:, 1] - 1750).argmin()]
    own = automatic[automatic[:, 2] == 200]
    assert added[4] == pytest.approx(np.interp(added[0], own[:, 0], own[:, 4]), abs=1e-3)
    assert "Nothing was loaded" in page.load(b"0.6 2000 200 0 -0.6")
