"""Picking a scan of 400 panels and opening its page, and the accuracy of the picking loop."""

import shutil
import time
from pathlib import Path

from picking_loop import worst_errors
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


# The gradient; the flat events' times; the plane's time and dip; the multiple's time and velocity.
EARTHS = (
    (0.7, (0.5, 0.9, 1.9, 2.2), (1.55, 47), (1.0, 1750)),
    (0.5, (0.7, 1.6, 2.1), (1.9, 50), (1.4, 1750)),
    (0.3, (0.6, 1.1, 1.7, 2.2), (1.9, 45), (1.2, 1670)),
    (0.9, (0.5, 1.0, 1.5, 2.0), (1.7, 48), (1.0, 1800)),
    (0.6, (0.4, 0.8, 1.4, 2.1), (1.6, 45), (1.6, 1810)),
    (0.4, (0.6, 1.3, 2.0), (1.4, 50), (1.2, 1700)),
    (0.8, (0.6, 1.2, 1.8), (2.0, 46), (1.5, 1850)),
    (0.7, (0.45, 1.0, 1.6, 2.2), (1.3, 49), (0.9, 1730)),
    (0.3, (0.59, 1.11, 1.63, 2.15), (1.5, 50), (1.18, 1673)),  # the multiple is just under a primary
    (0.85, (0.65, 1.43, 2.21), (1.84, 48), (1.2, 1827)),
)


def loop(_):
    print("| Gradient | Dip | Worst error of the first picks | Of the second |\n" + "|---" * 4 + "|")
    for gradient, flat, plane, multiple in EARTHS:
        first, second = worst_errors(shell, gradient, flat, plane, multiple)
        print(f"| {gradient} | {plane[1]}° | {first:.1%} | {second:.1%} |")
