"""Our commands among Madagascar's."""

import re

import pytest
from closed_forms import misfit

from seisdmo import read_cube


@pytest.mark.usefixtures("madagascar")
class TestMadagascar:
    def test_its_programs_read_and_feed_ours(self, sh):
        report = sh(
            "sfspike n1=99 n2=30 d2=0.01 k1=50 k2=9 | kirchfast vel=2 | sfwindow n2=20 "
            "| seisdmo put > a.rsf; sfin a.rsf; sfattr < a.rsf"
        )
        assert b"n2=20" in report.stdout and b"rms" in report.stdout

    def test_its_tfile_drives_dmo(self, sh, data):
        sh(
            f"sfsegyread tfile=t.rsf < {data}/viking_small.segy > a.rsf; "
            f"seisdmo segyread tfile=h.rsf < {data}/viking_small.segy > b.rsf"
        )
        assert misfit(*(sh.samples(f"dmo3d vel=1500 dx=12.5 < {name}.rsf") for name in "ab")) < 1e-6

    @pytest.mark.parametrize(
        "program",
        ["kirchfast vel=2000", "tslicemig vel=2000", "amo h1=90 h2=50 az2=30", "dmo3d vel=2000 dx=25 dy=25 head=h.rsf"],
    )
    def test_its_solvers_drive_ours(self, sh, program):
        survey = "survey=land tfile=h.rsf lines=2 stations=4" if "dmo" in program else "nh=1"
        sh(f"seisdmo synth {survey} nx=16 ny=8 nt=60 > m.rsf; {program} adj=n < m.rsf > d.rsf")
        products = re.findall(r"=\s*(-?\d\S*)", "\n".join(sh(f"sfdottest {program} mod=m.rsf dat=d.rsf").messages))
        assert float(products[-1]) == pytest.approx(float(products[-2]), rel=2e-5)
        fitted = sh.samples(f"sfconjgrad {program} mod=m.rsf niter=12 < d.rsf | {program} adj=n")
        assert misfit(fitted, read_cube("d.rsf").samples) < 0.3
