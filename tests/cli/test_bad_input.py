"""Bad input gets one message that names the key and the mend, and nothing is played."""

import copy
import math
import os
import shlex
import socket

import pytest
from helpers import call, compose, files_in, write
from omegaconf import OmegaConf

from dcoco import InputError
from dcoco.cli.app import CONF
from dcoco.cli.build import build_job

FILES = {
    "file": "text",
    "apart.txt": "0 1\n2 3\n",
    "damaged.txt": "+1 1:0.5\n-1 1:x\n",
    "data/a9a": "+1 1:1\n",
    "mine/sweep/broken.yaml": "grid: [1,\n x: : 3",
    "mine/sweep/latin.yaml": b"# caf\xe9\n",
    "mine/sweep/paper.yaml": "grid: {scale: [1]}",
}

# What Hydra reads, or refuses by itself.
COMMANDS = [
    ("algorithm=cd_ftlb", "algorithm=cd_ftlb is not known. Use one of: ad_ftgl, auto,"),
    ("algorithm=null", "algorithm=null is not known. Use one of:"),
    ("algorithm.K=3", "algorithm.K is not a known key. Use one of: scale, h, L, gamma"),
    ("graph.degree=3", "graph.degree is not a key of the options chosen. To list their keys"),
    ("dataset.path=a.csv", "dataset.path is for your own file. Add dataset=file."),
    (
        "experiment=best_full algorithm=cd_ftgl",
        "algorithm.c is not a known key of cd_ftgl, and a config file",
    ),
    ("algorithm.scale=1 sweep.grid.scale=[1,2]", "algorithm.scale fixes what sweep.grid.scale varies"),
    ("+algorithm=local", "Write algorithm=… without the +"),
    ("+seed=1", "seed is a key already. Drop the +"),
    ("~nope", "nope is not a key, so drop ~nope"),
    ("seed", "Cannot read the option seed. Write it as key=value"),
    ("seed=0,1", "seed=0,1 lists several values. Add -m"),
    ("seed=???", "seed is missing. Add seed="),
    ("seed=${nope}", "'nope' not found (in seed)"),
    ("T=1e12", "T=1,000,000,000,000 is past dcoco's limit. Use at most 100,000,000"),
    ("sweep.grid.scale=1,2", "Write 'sweep.grid.scale=[1,2]'"),
    ("--resolve", "--resolve flag can only be used"),
    ("--config-dir nowhere", "nowhere' not found"),
    ("--config-dir mine sweep=broken", 'broken.yaml", line 2'),
    ("--config-dir mine sweep=latin", "at '# caf�'. Save it as UTF-8"),
    ("--config-dir mine sweep=paper", "paper.yaml would be ignored. Rename that file"),
    ("-m algorithm=local,nope", "algorithm=nope is not known"),
    ("-m compressor.omega=0.5,2", "Use a number in (0, 1]. (In the job with compressor.omega=2.)"),
    ("-m seed=0,1 output=one.parquet", "Several runs would write output=one.parquet. Use results_dir"),
    ("-m seed=range(0)", "seed=range(0) has no values"),
    ("-m seed=0,-1 hydra/launcher=joblib", "seed=-1 is not valid. Use a whole number of at least 0"),
    ("-m graph.n=9,1e7 hydra/launcher=submitit_local", "graph.n=10,000,000 is past dcoco's limit"),
    ("-m results_dir=file/runs hydra/launcher=joblib", "file is not a folder. Choose another results_dir"),
    ("-m hydra/launcher=joblib hydra.launcher.n_jobs=all", "hydra.launcher.n_jobs=all"),
]

# What dcoco's own checks refuse.
SETTINGS = [
    ("compressor.omega=0", "compressor.omega=0 is not valid. Use a number in (0, 1]"),
    ("algorithm=cd_ftbl algorithm.K=11", "algorithm.K=11 is more than algorithm.L=10"),
    ("algorithm=dc_dobd algorithm.epsilon=10", "algorithm.epsilon=10 leaves no room"),
    ("algorithm.scale=1e308", "overflow with algorithm.scale=1e+308"),
    ("algorithm.gamma=1e-320", "algorithm.gamma=1e-320, algorithm.gossip=choco. Use less extreme ones"),
    ("T=0", "T=0 is not valid. Use a whole number of at least 1"),
    ("T=1e8 graph=ring graph.n=500 per_learner=true", "Lower one of them, or set per_learner=false"),
    ("graph.edges=37", "graph.edges=37 is more edges than fit. With graph.n=9, use 8 to 36"),
    ("graph=complete graph.n=5000", "12,497,500 edges, past dcoco's limit of 1,000,000. Lower graph.n"),
    ("graph.n=5000 graph.edges=1e7", "Lower graph.edges"),
    ("graph=regular graph.n=5000 graph.degree=4000", "Lower graph.degree"),
    ("graph=file graph.path=apart.txt", "disconnected"),
    ("dataset=file", "dataset.path is missing. Add dataset.path="),
    ("dataset=file dataset.path=absent.txt", "dataset.path: there is no file"),
    ("dataset=file dataset.path=damaged.txt", "damaged.txt, line 2"),
    ("dataset=a9a data_dir=data", "a9a is damaged"),
    ("dataset=a9a data_dir=empty", " http://127.0.0.1:"),
    ("+nope=1", "nope is not a known key. Use one of: algorithm,"),
    ("+algorithm.nope=1", "algorithm.nope is not a known key. Use one of: scale, h, L, gamma"),
    ("~algorithm", "algorithm must be one of its group's options"),
    ("~seed", "seed=None is not valid"),
    ("output=file", "output=file exists and holds something other than this run. Delete it"),
    ("output=data", "output=data is a folder. Name a file"),
    ("output=new/", "output=new/ is a folder. Name a file"),
    ("output=file/run.parquet", "file is not a folder. Choose another output"),
    ("sweep=paper output=run.parquet", "a sweep writes a folder. Use results_dir"),
    ("+sweep.gird.L=[1]", "sweep.gird is not a known key. Use one of: name, methods, grid,"),
    ("+sweep.grid.K=[1]", "sweep.grid.K is no parameter of CD-FTGL. It has: scale, h, L, gamma"),
    ("+sweep.methods.cd_ftlg.L=[1]", "sweep.methods.cd_ftlg is not a known key"),
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        write(tmp_path / name, text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:  # It does not listen, so a download fails at once.
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("DCOCO_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield tmp_path
    assert [name for name in files_in(tmp_path) if not name.startswith("cache/locks/")] == sorted(FILES)


@pytest.mark.parametrize(("command", "message"), COMMANDS, ids=[command for command, _ in COMMANDS])
def test_a_bad_command_gets_one_line(command, message, folder):
    done = call("run", *shlex.split(command), cwd=folder)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: ")
    assert message in line


@pytest.mark.parametrize(("command", "message"), SETTINGS, ids=[command for command, _ in SETTINGS])
def test_a_bad_setting_is_refused_before_play(command, message, folder):
    with pytest.raises(InputError) as refusal:
        build_job(compose(*command.split()))
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_read_only_folder_is_refused(folder, monkeypatch):
    request = compose("results_dir=data/runs")
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Permissions do not bind root.
    with pytest.raises(InputError, match=r"data is read-only\. Choose another results_dir"):
        build_job(request)


def test_every_key_refuses_values_of_the_wrong_kind(folder):
    request = compose("T=60", "dataset.rows=50")
    original = copy.deepcopy(request.config)

    def check(key, holder, name):
        for value in (
            math.nan,
            math.inf,
            -1,
            "word",
            [1],
            {"a": 1},
            2 if type(holder[name]) is bool else True,
        ):
            if (key, value) == ("algorithm.start", -1):
                continue
            before, holder[name] = holder[name], value
            with pytest.raises(InputError) as refusal:
                build_job(request)
            assert key in str(refusal.value), value
            holder[name] = before

    for key in ("T", "seed", "per_learner", "dry_run"):
        check(key, request.config, key)
    for group in ("algorithm", "compressor", "dataset", "domain", "graph", "loss"):
        for path in sorted((CONF / group).glob("*.yaml")):
            if path.stem not in ("file", "libsvm", "a9a", "ijcnn1"):
                values = request.config[group] = OmegaConf.to_container(OmegaConf.load(path))
                for name in sorted(values.keys() - {"name", "period"}):  # Only a cycle reads its period.
                    check(f"{group}.{name}", values, name)
        request.config[group] = original[group]


@pytest.mark.parametrize("flags", [[], ["-m"]])
def test_a_bug_in_a_users_method_keeps_its_traceback(flags, tmp_path):
    code = "import dcoco\nclass Faulty(dcoco.Method):\n    def play(self, game, p):\n        1 / 0\n"
    write(tmp_path / "algorithm" / "faulty.py", code)
    write(tmp_path / "algorithm" / "faulty.yaml", "name: faulty\ncode: faulty.py:Faulty")
    done = call("run", *flags, "--config-dir", ".", "algorithm=faulty", cwd=tmp_path)
    assert done.returncode == 1
    assert 'faulty.py", line 4, in play' in done.stderr
    assert done.stderr.endswith("ZeroDivisionError: division by zero\n")
