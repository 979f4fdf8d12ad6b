"""Small stand-ins for public files, and real ones, each with its right result on the command line."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import call

from dcoco.results.files import read

CASES = Path(__file__).parent / "data_cases"


@pytest.fixture
def play(tmp_path, real_file):
    def command(line, T=20):
        name, *options = line.split()
        path = CASES / name if (CASES / name).exists() else real_file(name)
        options = [re.sub(r"^(?!loss=)", "dataset.", option) for option in options]
        options = [option.replace("=SAME", f"={path}") for option in options]
        done = call("run", "dataset=file", f"dataset.path={path}", f"T={T}", *options, cwd=tmp_path)
        done.run = next(map(read, tmp_path.rglob("*.parquet")), None)
        return done

    return command


@pytest.mark.parametrize(
    ("line", "rows", "features", "said"),
    [
        ("label_first.data label=0", 7, 3, "(4 of 7 rows)"),
        ("no_header.data header=false label=3", 4, 3, "(2 of 4 rows)"),
        ("no_header_words.data header=false label=-1 prepare=true", 3, 12, "'low' is +1"),
        ("categories.csv label=kind prepare=true", 4, 7, "'cap' (2), 'stem' (2), 'smell' (2)"),
        ("kaggle_style.csv prepare=true", 4, 8, "Filled gaps with the column's mean: 'age' (2)"),
        ("multiline.csv ignore=remarks", 2, 2, "(1 of 2 rows)"),
        ("four_classes.svm positive=[1,2]", 4, 2, "1, 2 are +1 (2 of 4 rows) and 3, 4 are -1"),
        ("regression.svm loss=least_squares", 30, 2, ""),
        ("small.arff", 2, 2, "'yes' is +1"),
        ("xy.npz", 6, 2, "(3 of 6 rows)"),
        ("xy.mat", 6, 2, "(3 of 6 rows)"),
        ("letter.csv positive=[A,E,I,O,U]", 20_000, 16, "(3,878 of 20,000 rows)"),
        ("abalone.csv label=-1 loss=least_squares prepare=true", 4177, 11, "(y - 9.93368)"),
        ("occupancy.txt label=Occupancy ignore=date", 8143, 5, "(1,729 of 8,143 rows)"),
    ],
)
def test_what_is_read(play, line, rows, features, said):
    done = play(line)
    assert done.returncode == 0, done.stderr
    data = done.run.metadata.data
    assert (data.rows, done.run.metadata.params.d) == (rows, features)
    assert said in done.stdout
    assert bool(data.preparation) == ("prepare" in line)
    assert all(step in done.stdout for step in data.preparation)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("no_header_words.data", "has no header, set dataset.header=false"),
        ("categories.csv", "no column is named as the label.*'kind', 'cap', 'stem', 'smell'"),
        ("kaggle_style.csv", "text: 'town', 'sex'.*gaps: 'age'.*dataset.prepare=true"),
        ("regression.svm", "look like real targets.*loss=least_squares"),
        ("letter.csv", "26 different labels.*dataset.positive.*loss=softmax"),
        ("abalone.csv label=8 ignore=0", "28 different labels.*loss=least_squares"),
    ],
)
def test_what_is_refused(play, line, message):
    done = play(line)
    assert done.returncode == 1 and done.run is None
    assert re.search(message, done.stderr)


@pytest.mark.parametrize(
    ("line", "T", "warning", "prepared"),
    [
        ("mild_scale.csv", 2000, "0.99, above the 0.693.*too large.*'fare'.*dataset.prepare=true", 0.55),
        ("centred_rare.csv", 2000, "0.611.*0.367.*lack an intercept.*dataset.prepare=true", 0.17),
        ("id_column.csv", 2000, "'id' looks like an identifier.*dataset.ignore", 0.15),
        ("a9a.t", 200, "1.01, above the 0.693.*algorithm.scale", None),
        ("abalone.csv label=-1 ignore=0 loss=least_squares", 2000, "targets lie around 9.93", 0.4),
    ],
)
def test_what_is_learned_badly_is_warned_of_and_the_fix_works(play, tmp_path, line, T, warning, prepared):
    assert re.search(warning, play(line, T).stderr)
    if prepared:
        next(tmp_path.rglob("*.parquet")).unlink()
        done = play(f"{line} prepare=true", T)
        assert "Warning" not in done.stderr
        assert done.run.table["avg_loss_worst"][-1].as_py() < prepared


def test_a_prepared_table_is_scored_on_its_test_file(play):
    done = play("occupancy.txt label=Occupancy prepare=true test=SAME", 2000)
    assert "most rows: 'date'" in done.stdout
    assert np.max(done.run.metadata.test.error) < 0.05  # Always guessing "empty" errs on 0.21.
