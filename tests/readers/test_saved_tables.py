"""One table, as R, pandas, NumPy, Excel, UCI, Weka, OpenML, SciPy and MATLAB save it."""

import gzip
import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pandas as pd
import pytest
from helpers import write
from scipy import sparse
from scipy.io import arff, savemat

from dcoco import InputError, read_dataset
from dcoco.readers.data import cells

X, Y = np.array([[0.5, 0], [1.5, 4], [0, -2], [2.5, 7]]), np.array([1, 0, 0, 1])
BOTH, WORDS = np.column_stack([X, Y]), np.where(Y, "yes", "no")
FRAME = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "class": WORDS})
LAST = {"label": -1}
ARFF = "@relation r\n@attribute a numeric\n@attribute b integer\n@attribute {} {{no,yes}}\n@data\n"


def lines(template, head=""):
    rows = zip(X.tolist(), Y.tolist(), WORDS, strict=True)
    return head + "".join(
        template.format(a=a, b=b, y=y, word=word, row=row) + "\n"
        for row, ((a, b), y, word) in enumerate(rows, 1)
    )


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def mat(options=None, **variables):
    return saved(savemat, variables, **(options or {}))


CSR = sparse.csr_array(X)
FORMS = {
    "write.csv": ("t.csv", lines('"{row}",{a},{b},"{word}"', '"","a","b","class"\n'), {}),
    "write.csv2": ("t.csv", lines('"{row}";{a};{b};{y}', '"";"a";"b";"y"\n').replace(".", ","), {}),
    "write.table": ("t.txt", lines('"{row}" {a} {b} "{word}"', '"a" "b" "class"\n'), {}),
    "write.table, named rows": ("t.txt", lines('"Car {row}" {a} {b} {y}', '"a" "b" "am"\n'), {"label": "am"}),
    "write.table, bare": ("t.txt", lines("{row}\t{a}\t{b}\t{y}", "V1\tV2\tV3\n"), LAST),
    "write.table, quotes": (
        "t.txt",
        lines('"{row}" {a} "a \\"b\\", \\"c d\\"" {b} {y}', '"a" "note" "b" "y"\n'),
        {"ignore": "note"},
    ),
    "backslashes": (
        "t.csv",
        lines('{a},"C:\\","{{""a\\"" b""}}",{b},{y}', "a,path,json,b,y\n"),
        {"ignore": ["path", "json"]},
    ),
    "readr": ("t.csv", lines("{row},{a},{b},{y}", "...1,a,b,y\n"), {}),
    "pandas twice": ("t.csv", pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(), {}),
    "pandas, two indices": ("t.csv", FRAME.set_axis([[1, 1, 2, 2], list("uvuv")]).to_csv(), {}),
    "pandas, numbered": ("t.csv", pd.DataFrame(BOTH).to_csv(index=False), {"label": 2}),
    "pandas, numbered, last": ("t.csv", pd.DataFrame(BOTH).to_csv(), LAST),
    "pandas, numbered and y": ("t.csv", pd.DataFrame(X).assign(y=WORDS).to_csv(index=False), {}),
    "savetxt": ("t.txt", saved(np.savetxt, BOTH), LAST),
    "savetxt, comment": ("t.csv", saved(np.savetxt, BOTH, delimiter=",", header="a,b,c"), LAST),
    "Excel": ("t.csv", lines("{a};{b};{word};;", "\ufeffsep=;\r\na;b;Class;;\r\n") + ";;;;\n", {}),
    "Excel, a cell of two lines": (
        "t.csv",
        lines('{a},"one, ""two""\n\n# 3",{b},{y}', '"length\n(cm)",notes,b,y\n'),
        {"ignore": "notes"},
    ),
    "a title above words": (
        "t.csv",
        lines("{a},u,v,w,{b},{word}", "Ward,3,in,May,2024\na,p,q,r,b,class\n"),
        {"ignore": ["p", "q", "r"]},
    ),
    "a title above numbered names": ("t.csv", lines("{a},{b},{word},,,", "Ward 3,May\n400,410,class\n"), {}),
    "votes": (
        "t.csv",
        lines("{word},y,n,y,{a},{b},", "class,p,q,r,a,b\n"),
        {"ignore": ["p", "q", "r"]},
    ),
    "UCI": ("t.data", lines("{a},{b},{word}") + "\n\n", {"label": 2}),
    "UCI, label first": ("t.data", lines("{y},{a},{b}"), {"label": 0}),
    "UCI, adult.test": ("t.test", lines("{a}, P, {b}, {y}.", "|1x3 Cross validator\n"), LAST | {"ignore": 1}),
    "UCI, aligned": (
        "t.data",
        lines('  {a}   {b}\t\t{y}\t"car {row}"'),
        {"label": 2, "ignore": -1, "header": False},
    ),
    "UCI, trailing commas": ("t.data", lines("{a},{b},{y},"), LAST),
    "UCI, times": (
        "t.data",
        lines("{row} 12:30 {a} {b} {y}"),
        LAST | {"ignore": [0, 1], "format": "csv", "header": False},
    ),
    "Weka": ("t.arff", lines("{a},{b},{word}", ARFF.format("play")), {}),
    "Weka, by content": (
        "t",
        gzip.compress(lines("{a}\t{b}\t{word}", "% 1 2:3\n" + ARFF.format("y")).encode()),
        {},
    ),
    "Weka, sparse": ("t.arff", ARFF.format("y") + "{0 0.5,2 yes}\n{0 1.5, 1 4}\n{1 -2}\n2.5,7,yes\n", {}),
    "OpenML": (
        "t.arff",
        lines(
            "'{word}', {a}, 'it\\'s, 50% {{x}}', \"2020-01-01 10:00\", {b} % seen",
            "% About\n@RELATION 'a b'\n\n@ATTRIBUTE 'is ill'{'no', 'yes'}\n@ATTRIBUTE\t\"a 1\"\tREAL\n"
            "@ATTRIBUTE s STRING\n"
            '@ATTRIBUTE t DATE "yyyy-MM-dd HH:mm"\n@ATTRIBUTE b INTEGER [-9,9]\n@DATA\n%\n',
        ),
        {"label": "is ill", "ignore": ["s", "t"]},
    ),
    "save": ("t.npy", saved(np.save, BOTH), LAST),
    "savez": ("t.npz", saved(np.savez, X, Y), {}),
    "savez, words": ("t.npz", saved(np.savez_compressed, data=X.astype("f4"), target=WORDS.astype("S")), {}),
    "savez, a pickle beside": ("t.npz", saved(np.savez, X=X, y=Y, names=np.array(["a", "b"], object)), {}),
    "savez, chosen": ("t.npz", saved(np.savez, p=X, q=-X, r=Y, s=1 - Y), {"features": "p", "label": "r"}),
    "savez, one table": ("t.npz", saved(np.savez, BOTH), LAST),
    "savez, images": ("t.npz", saved(np.savez, x_train=X[:, None], y_train=Y, x_test=-X, y_test=Y), {}),
    "savez, CSR parts": (
        "t.npz",
        saved(np.savez, data=CSR.data, indices=CSR.indices, indptr=CSR.indptr, shape=CSR.shape, labels=Y),
        {},
    ),
    **{
        f"save_npz, {kind.__name__}": ("t.npz", saved(sparse.save_npz, kind(BOTH)), LAST)
        for kind in (sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.dia_array)
    },
    "MATLAB": ("t.mat", mat({"do_compression": True}, fea=X, gnd=Y[:, None].astype("u1")), {}),
    "MATLAB 4": ("t.mat", mat({"format": "4"}, A=X, b=Y * 1.0), {}),
    "MATLAB, sparse": ("t", mat(X=CSR.tocsc(), y=sparse.csc_array(Y[:, None] * 1.0)), {}),
    "MATLAB, by columns": ("t.mat.gz", gzip.compress(mat(X=CSR.T, y=Y > 0, note="May")), {}),
    "MATLAB, images": ("t.mat", mat(X=np.stack([X.T, X.T * 0])[:1], y=Y), {}),
    "MATLAB, cells": ("t.mat", mat(meas=X, species=WORDS.astype(object)[:, None]), {}),
    "MATLAB, a structure": ("t.mat", mat(data={"X": X, "Y": Y, "name": "ward"}), {}),
    "MATLAB, nested": ("t.mat", mat(s={"train": {"X": X, "y": Y}}), {}),
    "MATLAB, one table": ("t.mat", mat(data=BOTH), LAST),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_examples(tmp_path, monkeypatch, form):
    name, content, options = FORMS[form]
    monkeypatch.setattr(cells, "CELLS_PER_CHUNK", 7)
    dataset = read_dataset(write(tmp_path / name, content), **options)
    assert dataset.features.toarray().tolist() == X.tolist()
    assert dataset.labels.tolist() == [1, -1, -1, 1]


def header_only(shape):
    """A .npz file that promises an array."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive, archive.open("X.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return buffer.getvalue()


def packed_variable(size):
    packed = zlib.compress(struct.pack("<II", 14, size))
    return mat()[:128] + struct.pack("<II", 15, len(packed)) + packed


REFUSALS = {
    "numbers only": ("t.csv", lines("{a},{b},{y}"), {}, "no header.*dataset.header=false"),
    "a cell y": ("t.csv", "p,x,y\ne,b,n\np,b,y\ne,x,n\n", {}, "no header"),
    "0,1,2 or data": ("t.csv", "0,1,2\n1,0,1\n0,1,2\n1,1,1\n", LAST, "could be an example.*header=true"),
    "1,2,3 or data": ("t.csv", "1,2,3\n4,5,6\n7,8,9\n", {"label": 2}, "could be an example"),
    "a slip in the first row": ("t.csv", lines("{a},{b},{y}", "#DIV/0!,2,1\n"), LAST, "could be an example"),
    "one cell y": ("t.csv", "kind,cap\np,x\ne,y\np,x\ne,b\n", {}, "no column is named as the label"),
    "totals": ("t.csv", FRAME.to_csv() + "Total,4.5,9,no\n", {}, "line 6.*row of totals"),
    "names or data": ("t.csv", lines("n{row},{a},{y}"), LAST, "could be an example"),
    "no such position": ("t.csv", lines("{a},{b},{y}"), {"header": False, "label": 3}, "from 0 to 2"),
    "a short first row": ("t.csv", lines("{row},{a},{b},{y}", "9,2.5,1\n"), LAST, "line 1.*row has 3"),
    "gaps in the first row": ("t.csv", lines("{a},1,2,3,{y}", "M,,,,1\n"), LAST, "line 1"),
    "a position beside row names": ("t.csv", FRAME.to_csv(), {"label": 2}, "one of 'a', 'b', 'class'"),
    "quotes that swallow rows": ("t.csv", 'a,s,y\n1,"u,0\n2,v",1\n3,w,0\n4,w,1\n', {"ignore": "s"}, "line 2"),
    "an ARFF gap": ("t.arff", ARFF.format("y") + "1,?,no\n", {}, "line 6, column 'b'.*gaps: 'b'"),
    "an ARFF weight": ("t.arff", ARFF.format("y") + "1,2,no,{3}\n", {}, "line 6.*weight"),
    "an ARFF index": ("t.arff", ARFF.format("y") + "{3 1}\n", {}, "line 6.*below 3"),
    "an ARFF index twice": ("t.arff", ARFF.format("y") + "{1 1,1 2}\n", {}, "each index once"),
    "ARFF bags": ("t.arff", "@relation r\n@attribute bag relational\n", {}, "line 2: write @attribute"),
    "ARFF, which label": ("t.arff", ARFF.format("c").replace("integer", "{1,2}"), {}, "Set dataset.label"),
    "no labels": ("t.npz", saved(sparse.save_npz, CSR), {}, r"'data' \(4, 2\).*dataset.label"),
    "names are no labels": ("t.npz", saved(np.savez, data=X, columns=["a", "b"]), {}, "Set dataset.label"),
    "two matrices": ("t.npz", saved(np.savez, p=X, q=X, y=Y), {}, "Set dataset.features"),
    "two vectors": ("t.mat", mat(X=X, u=Y, v=Y), {}, "Set dataset.label"),
    "too few labels": ("t.mat", mat(X=X, y=Y[:3]), {}, "one label an example"),
    "a gap": ("t.mat", mat(X=X * [1, np.nan], y=Y), {}, "gaps: 1.*dataset.prepare=true"),
    "complex": ("t.mat", mat(X=X * 1j, y=Y), {}, "real numbers"),
    "MATLAB 7.3": ("t.mat", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", {}, "7.3.*save -v7"),
    "Octave's text": ("t.mat", "# Created by Octave 8\n# name: X\n" * 9, {}, "save -v7"),
    "cut .mat": ("t.mat", mat(X=X, y=Y)[:-30], {}, "damaged"),
    "cut .npz": ("t.npz", saved(np.savez, X, Y)[:-30], {}, "damaged"),
    "an index outside": (
        "t.npz",
        saved(np.savez, data=[1.0], indices=[10**9], indptr=[0, 1, 1], shape=[2, 2], y=[0, 1]),
        {},
        "damaged",
    ),
    "too many bytes": ("t.npz", header_only((10**9, 100)), {}, "more than 64 GB"),
    "too many features": ("t.npz", header_only((2, 11_000_000)), {}, "limit of 10,000,000"),
    "too wide, sparse": ("t.npz", saved(sparse.save_npz, sparse.coo_array((2, 10**10))), LAST, "limit"),
    "too long, sparse": ("t.npz", saved(sparse.save_npz, sparse.coo_array((10**8, 2))), LAST, "decompresses"),
    "packed too tightly": ("t.mat", packed_variable(2**31), {}, "decompresses to more than"),
}


@pytest.mark.parametrize("fault", REFUSALS)
def test_doubts_and_faults_are_refused_without_allocating(tmp_path, fault):
    name, content, options, message = REFUSALS[fault]
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_dataset(write(tmp_path / name, content), **options)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savez, X=CSR, y=Y),
        saved(np.savez, X, WORDS.astype(object)),
        saved(np.savez, X=X, y=WORDS.astype(object), ids=Y),
        pickle.dumps({"X": X, "y": Y}),
    ],
    ids=["features", "labels", "labels beside a vector", "all"],
)
def test_nothing_is_unpickled(tmp_path, monkeypatch, content):
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match=r"is a pickle|no \.npz"):
        read_dataset(write(tmp_path / "t.npz", content))


def test_dense_arff_agrees_with_scipy_and_sparse_arff_with_dense(tmp_path):
    rng = np.random.default_rng(0)
    features, kinds = rng.normal(size=(50, 6)) * (rng.random((50, 6)) < 0.4), rng.choice([3, 0, 1], 50)
    head = "@relation r\n" + "".join(f"@attribute x{at} real\n" for at in range(6))
    head += "@attribute kind {3,0,1}\n@attribute y real\n@data\n"
    rows = np.column_stack([features, kinds, np.arange(50)]).tolist()
    dense = write(
        tmp_path / "dense.arff", head + "".join(",".join(f"{v:g}" for v in row) + "\n" for row in rows)
    )
    pairs = ([f"{at} {v:g}" for at, v in enumerate(row) if v != (3 if at == 6 else 0)] for row in rows)
    thin = write(tmp_path / "sparse.arff", head + "".join("{" + ",".join(row) + "}\n" for row in pairs))
    expected = pd.DataFrame(arff.loadarff(dense)[0]).astype(float).to_numpy()
    for path in (dense, thin):
        dataset = read_dataset(path, target="real")
        assert np.array_equal(np.column_stack([dataset.features.toarray(), dataset.labels]), expected)


def test_one_archive_may_hold_the_test_examples_too(tmp_path):
    path = write(tmp_path / "t.npz", saved(np.savez, x_train=X, y_train=Y, x_test=-X[:3], y_test=Y[:3]))
    for options in ({}, {"features": "x_train", "label": "y_train"}):
        assert np.array_equal(read_dataset(path, test=path, **options).test.features.toarray(), -X[:3])


@pytest.mark.parametrize(
    ("test", "options", "expected"),
    [
        ("a,b,class\n1,2,yes\n", {}, [1]),
        ("a,b,class\n1,2,no.\n3,4,yes.\n", {}, [-1, 1]),
        ("a,b,class\n1,2,yes\n", {"target": "classes"}, [1]),
        ("a,b,class\n1,2,Y\n3,4,N\n", {"positive": "yes"}, "line 2: the label 'y' is not one of"),
        ("b,a,class\n1,2,yes\n", {}, "in the same order"),
        ("a,class\n1,yes\n", {}, "has 1 features a, and .* has 2"),
    ],
)
def test_a_test_file_is_read_as_the_first(tmp_path, test, options, expected):
    first, second = write(tmp_path / "a.csv", FRAME.to_csv()), write(tmp_path / "b.csv", test)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_dataset(first, test=second, **options)
    else:
        assert read_dataset(first, test=second, **options).test.labels.tolist() == expected
