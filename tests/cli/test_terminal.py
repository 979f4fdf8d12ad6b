import io
import os
import sys

import pytest
from helpers import start, succeed, write

from dcoco.cli.terminal import tolerate_any_text
from dcoco.results.folder import load_results


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("ascii", b"rho2 x lambda... Z\\xfcrich \\u6771 \xff"),
        ("cp1252", b"rho2 \xd7 lambda\x85 Z\xfcrich \\u6771 \xff"),
        ("cp437", b"rho2 x lambda... Z\x81rich \\u6771 \xff"),
        ("utf-8", "ρ₂ × λ… Zürich 東 ".encode() + b"\xff"),
    ],
)
def test_what_a_code_page_lacks_is_spelled_out(monkeypatch, encoding, shown):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    tolerate_any_text()
    print("ρ₂ × λ… Zürich 東 \udcff", end="", flush=True)
    assert sys.stdout.buffer.getvalue() == shown


@pytest.mark.skipif(sys.platform == "win32", reason="LC_ALL means nothing there")
def test_names_in_another_script_survive_an_ascii_locale(tmp_path):
    folder = write(tmp_path / "実験" / "сеть.csv", "Zürich,Bern\nBern,Oslo\n").parent
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = succeed(
        "run", "T=20", "graph=file", "graph.path=сеть.csv", "results_dir=итог", cwd=folder, env=legacy
    )
    assert done.stdout.isascii()
    (run,) = load_results(folder / "итог").runs
    assert "'сеть'" in str(run.attrs)


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe as another error")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_stops_early_causes_no_message(unbuffered, tmp_path):
    with start("run", "T=40", cwd=tmp_path, env={"PYTHONUNBUFFERED": unbuffered}) as process:
        process.stdout.close()
        assert "rror" not in process.stderr.read()
    assert process.returncode == 141
