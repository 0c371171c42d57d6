"""`tadaki reproduce`, at its standard resolution."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from published import check_optimum

from tadaki_abm.studies.paper import report, studies
from tadaki_abm.studies.paper.claims import Claim
from tadaki_abm.sweep.workers import Workers


@pytest.mark.slow
def test_an_interrupted_reproduction_resumes_and_16_of_the_17_claims_agree(tadaki):
    def interrupt(_):
        if Path("out/studies/optimum-28-2.json").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        report.write_report(Path("out"), studies.STANDARD, Workers(), interrupt)
    kept = {path: path.stat().st_mtime_ns for path in Path("out/studies").rglob("*.[cj]s*")}
    printed = tadaki("reproduce", "--out", "out").out
    assert len(kept) > 10
    assert kept == {path: path.stat().st_mtime_ns for path in kept}

    claims = json.loads(Path("out/claims.json").read_text(encoding="utf-8"))
    for claim in claims:
        assert claim["agrees"] == (abs(claim["measured"] - claim["paper"]) <= claim["tolerance"])
    (no_kick,) = (claim for claim in claims if not claim["agrees"])
    assert "without the kick" in no_kick["claim"]
    assert (no_kick["paper"], no_kick["measured"], len(claims)) == (28, 29, 17)
    assert "16 of 17 claims agree" in printed
    for n_vehicles in (28, 36):
        search = json.loads(Path(f"out/studies/optimum-{n_vehicles}-1.json").read_bytes())
        check_optimum(search["facts"], n_vehicles)

    figures = sorted(Path("out").glob("*.png"))
    assert [path.name[7] for path in figures[1:]] == list("23456789")
    for path in figures:
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(path.with_suffix(".csv"))) >= 3
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == len(figures)
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert "different sweep or study" in tadaki("reproduce", "--out", "out", "--full").err


@pytest.mark.parametrize(
    ("measured", "agrees"), [(6.45, True), (6.55, False), (None, False), (float("nan"), False)]
)
def test_a_claim_agrees_only_within_its_tolerance(measured, agrees):
    assert Claim("κ_H", 6.3, measured, 0.2, "m/s", "").agrees is agrees
