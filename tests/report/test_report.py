"""The calculation report: what it holds, that text stays text, and that it prints."""

import html
import json
import os
import re
import shlex
import shutil
import subprocess
import tomllib

import pytest
from sites import EXAMPLES, ROOT
from typer.testing import CliRunner

import limitanalysis as la
from limitanalysis.cli import app
from limitanalysis.files.case_text import case_text
from limitanalysis.report.inputs import input_tables

TITLE = '</title><script>document.title="run"</script> {{ 7 * 7 }} $\\frac{ & "Süd"'
CLAY = la.Case({"width": 6}, {"name": "<i>Clay", "cohesion": 1000}, load={"vertical": 9000}, title=TITLE, units="US")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def block(page, name):
    return html.unescape(re.search(rf'<pre id="{name}">(.*?)</pre>', page, re.DOTALL)[1])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "clay.toml").write_text(case_text(CLAY), encoding="utf-8")
    assert run("solve", folder / "clay.toml", "--gap", 0.3, "--out", folder).exit_code == 0
    return folder


@pytest.mark.slow
def test_it_stands_alone_and_holds_what_a_checker_needs(folder):
    page, stored = (
        (folder / "report.html").read_text(encoding="utf-8"),
        json.loads((folder / "result.json").read_text()),
    )
    assert {link[:15] for link in re.findall('(?:src|href)="([^"]*)', page)} == {"data:image/png;"}
    assert "<script" not in page and "<i>" not in page and TITLE in words(page) and "kPa" not in words(page)
    for text in ("psf", "lbf/ft", la.__version__, stored["meaning"], "out of balance", *stored["digests"].values()):
        assert text in words(page)
    lower, upper = map(float, re.search(r"Capacity between (\S+) and (\S+) psf", page).groups())
    assert lower <= 5141.6 <= upper
    left = re.search(r"Left for the footing's load\s+(\S+)", words(page))[1]
    assert float(left) == pytest.approx(6 * stored["upper"], rel=1e-5)
    assert la.Case(**tomllib.loads(block(page, "case"))) == CLAY
    assert shlex.split(block(page, "command"))[1:5] == ["solve", "case.toml", "--gap", "0.3"]


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("*.toml"), *ROOT.glob("tests/cases/*.toml")]), ids=lambda p: p.stem
)
def test_the_case_file_in_it_reads_back_and_every_key_is_in_words(path):
    case = la.read_case(path)
    assert la.Case(**tomllib.loads(case_text(case))) == case
    assert all(row[0][0].isupper() for table in input_tables(case) for row in table.rows)


@pytest.mark.parametrize(
    ("answer", "text"),
    [
        (la.Answer("bounds", "upper", None, "failed"), "Nothing here may be used"),
        (la.Answer("bounds", "upper", 0.0, "no_capacity", warnings=("<b>Mind</b>",)), "<b>Mind</b>"),
        (la.Answer("mine", "estimate", 10.0), "either side"),
    ],
)
def test_a_result_with_no_field_says_so(answer, text, tmp_path):
    case = la.Case({"shape": "rectangle", "width": 2, "length": 3}, {"hoek_brown": {"sigma_ci": 9, "gsi": 40, "mi": 9}})
    la.Result(case, (answer,)).report(tmp_path / "a.html")
    page = words((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert text in page and "no residuals" in page and "Hoek–Brown" in page
    assert re.search(r"Figure 2\.\s+The base and its loads", page)


@pytest.mark.slow
def test_safety_reports_the_ground_alone_with_its_collapse(tmp_path):
    ground = {"surface": [[0, 0], [4, 0], [8, 4], [12, 4]], "bedrock_depth": 5}
    (tmp_path / "cut.toml").write_text(case_text(la.Case(soil={"cohesion": 20, "unit_weight": 18}, ground=ground)))
    done = run("safety", tmp_path / "cut.toml", "--gap", 0.5, "--json", "--out", tmp_path)
    assert done.exit_code == 0 and json.loads(done.stdout) == json.loads((tmp_path / "safety.json").read_text())
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "the ground stands" in page and re.search(r"Figure 2.</b> Strength divided by [\d.]+: it fails", page)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_a_browser_shows_the_title_as_text_and_prints_a4(folder, tmp_path):
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), "--disable-sync", f"--user-data-dir={tmp_path}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += ["--dump-dom", f"--print-to-pdf={tmp_path / 'report.pdf'}", (folder / "report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
    assert html.unescape(re.search("<h1>([^<]*)</h1>", shown)[1]) == TITLE and "<script" not in shown
    pages = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "report.pdf").read_bytes())
    assert 2 <= len(pages) <= 6
    assert all([float(size) for size in page] == pytest.approx([595, 842], abs=1.5) for page in pages)
