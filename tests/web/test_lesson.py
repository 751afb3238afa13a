"""Making the lesson: the function, the command, and the copy in figures/."""

import re
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

import cnfgeom as cg
from cnfgeom.web._bundle import WEB, bundle
from processes import run_python


def test_the_copy_in_figures_is_current_and_small():
    copy = Path(__file__).parents[2] / "figures" / "lesson.html"
    is_current = copy.read_text(encoding="utf-8") == cg.lesson().html
    assert is_current, "run: cnfgeom lesson -o figures/lesson.html"
    assert copy.stat().st_size < 500_000


def test_the_command_writes_one_file_and_loads_no_compiler(tmp_path):
    script = """
import sys
from cnfgeom.cli._main import main
assert main(["lesson", "1, (1+i)/sqrt(2)", "--snr-db", "12", "-o", "out.html"]) == 0
print(*{"numba", "matplotlib", "shapely"} & set(sys.modules))
"""
    result = run_python("-c", script, cwd=tmp_path)
    assert (result.returncode, result.stdout.strip()) == (0, "")
    (file,) = tmp_path.iterdir()
    assert file.read_text(encoding="utf-8") == cg.lesson("1, (1+i)/sqrt(2)", 12).html


def test_with_no_file_the_command_opens_a_browser(command, monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    status, out, err = command("lesson")
    assert (status, [out.strip()]) == (0, opened)
    assert "-o lesson.html" in err
    page = Path(url2pathname(urlparse(opened[0]).path))
    assert page.read_text(encoding="utf-8") == cg.lesson().html


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["1"], "2 to 6 users, not 1"),
        ([",".join("1" * 7)], "2 to 6 users, not 7"),
        (["0, 0"], "largest gain"),
        (["1, 30"], "largest gain"),
        (["--snr-db", "21"], "from -10 to 20 dB"),
        (["--snr-db", "nan"], "snr_db"),
        (["--ring", "-7"], "Z[i] and Z[ω]"),
        (["--ring", "integer"], "Z[i] and Z[ω]"),
        (["--row", "2"], "no CHANNEL"),
        (["-o", "lesson.pdf"], ".html"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(command, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, err = command("lesson", "-o", "lesson.html", *words)
    assert status == 2 and cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("entry", ["lesson/static/lesson.js", "explorer/static/standalone.js"])
def test_a_bundle_has_every_name_that_its_modules_import(entry):
    script = bundle(entry)
    assert not re.search(r"^(import|export) |</script|<!--", script, re.MULTILINE)
    imports = re.findall(r'^const \{([^}]*)\} = modules\["(.+)"\];', script, re.MULTILINE)
    assert len(imports) > 20
    for names, module in imports:
        text = (WEB / module).read_text(encoding="utf-8")
        for name in re.findall(r"\w+", names):
            assert re.search(rf"^export [a-z* ]+ {name}\b", text, re.MULTILINE), (module, name)
