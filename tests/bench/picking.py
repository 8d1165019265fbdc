"""Picking a scan of 400 panels, and opening its page."""

import shutil
import time
from pathlib import Path

from timing import measure, shell

EVENTS = "vel=1600 gradient=0.5 t0=0.4,0.8,1.2,1.6,2,2.4,2.7 nt=750 nh=12 dh=80 noise=0.5"
SURVEYS = {
    "a line of 400": ("nx=800 dx=25", "dx=50 nx=400"),
    "an area of 20 by 20": ("nx=60 ny=60 dx=50", "dx=150 dy=150 nx=20 ny=20"),
}


def seconds_to_open(path):
    """Until its script has drawn the first panel, in a browser that is already running."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        tab.goto(path.resolve().as_uri())
        tab.locator("#place", has_text="Panel 1").wait_for()
        return time.perf_counter() - start


def picking(_):
    print("| Panels | Picking | Peak MB | With the page | Its size | It opens in |\n" + "|---" * 6 + "|")
    for name, (survey, grid) in SURVEYS.items():
        shell(
            f"""seisdmo synth {EVENTS} {survey} vfile=v.rsf > in.rsf
            mvasemb v0=1400 dv=20 nv=100 aperture=300 {grid} stack=stack.rsf < in.rsf > scan.rsf
            seisdmo pstm vel=v.rsf nh=12 aperture=300 {grid} < in.rsf > gathers.rsf"""
        )
        plain = measure("seisdmo pick table=picks.txt < scan.rsf > out.rsf", 3)
        whole = measure("seisdmo pick page=picks.html gathers=gathers.rsf stack=stack.rsf < scan.rsf > out.rsf", 3)
        page = Path("picks.html")
        opening = f"{seconds_to_open(page):.1f} s" if shutil.which("chromium") else "Chromium is not on PATH"
        print(
            f"| {name} | {plain.seconds:.1f} s | {plain.megabytes:.0f} | {whole.seconds:.1f} s "
            f"| {page.stat().st_size >> 20} MB | {opening} |"
        )
