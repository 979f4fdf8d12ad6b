"""The compile cache is used when it is whole and fits, and rebuilt when it does not."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from numba.core import config

from dcoco.kernels import cache, compiler

DAMAGES = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(0).bytes(len(content)),
    "one bit": lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
}


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_FOLDER", tmp_path)


def twice(x):
    return 2 * x


def loads_from_cache():
    fresh = compiler.bare_kernel(twice)
    assert fresh(21) == 42
    return bool(fresh.stats.cache_hits)


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_file_is_rebuilt(damage, tmp_path):
    assert not loads_from_cache()
    assert loads_from_cache()
    (path,) = tmp_path.glob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert not loads_from_cache()
    assert loads_from_cache()


@pytest.mark.parametrize(
    ("name", "value"), [("OPT", type(config.OPT)(0)), ("BOUNDSCHECK", 1), ("LOOP_VECTORIZE", 0)]
)
def test_code_made_with_other_options_is_kept_apart(name, value, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(config, name, value)
        assert not loads_from_cache()
        assert loads_from_cache()
    assert not loads_from_cache()


def test_the_number_of_threads_is_no_part_of_the_key(monkeypatch):
    assert not loads_from_cache()
    monkeypatch.setattr(config, "NUMBA_DEFAULT_NUM_THREADS", 99)
    assert loads_from_cache()


def test_a_kernel_that_is_being_compiled_elsewhere_is_waited_for():
    first, hits = compiler.bare_kernel(twice), []
    signature = (first.typeof_pyval(21),)
    second = threading.Thread(target=lambda: hits.append(loads_from_cache()))
    with first._cache.turn(signature, first.targetctx.codegen()):
        second.start()
        second.join(0.3)
        assert not hits
        type(first).compile(first, signature)
    second.join()
    assert hits == [True]


def test_with_nowhere_to_write_kernels_work_and_the_message_names_the_fix(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "_FOLDER", tmp_path / "file" / "compiled")
    assert not loads_from_cache()
    assert not loads_from_cache()
    compiler._announce.__wrapped__()
    message = capsys.readouterr().err
    assert "DCOCO_CACHE_DIR" in message
    assert "once" not in message


def test_vector_code_compiles_with_jit_disabled_and_then_loads_without_the_compiler(tmp_path):
    program = """
import sys, numpy as np
from dcoco.kernels.messages import track_signs
estimate = np.zeros((1, 1, 2))
track_signs(estimate + [1, -5], estimate)
print(estimate.tolist(), "scipy.linalg" in sys.modules)
"""
    env = os.environ | {"DCOCO_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    first, second = (
        subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stderr == "Compiling dcoco's kernels. This takes some seconds, once.\n"
    assert (second.stdout, second.stderr) == ("[[[3.0, -3.0]]] False\n", "")
