import csv
import gzip
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from dcoco.readers import limits
from dcoco.readers.data import cells as text_cells
from dcoco.readers.data import parquet
from dcoco.readers.data.files import read_dataset
from dcoco.support.errors import InputError

FRAME = pd.DataFrame({"a": [0.1, 0.0, -3.0], "label": ["yes", "no", "no"], "b": [4, 5, 0]})
FEATURES, LABELS = [[0.1, 4], [0, 5], [-3, 0]], [1, -1, -1]


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_dataset(path, **options)

    return write_and_read


def assert_holds(dataset, features=FEATURES, labels=LABELS):
    assert np.array_equal(dataset.features.toarray(), features)
    assert np.array_equal(dataset.labels, labels)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_named_columns_are_left_out(tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    frame = FRAME.assign(ID=[7, 8, 9], remarks=["", "see, above", "1,5"])
    getattr(frame, f"to_{suffix}")(path, index=False)
    dataset = read_dataset(path, ignore=["id", "Remarks "])
    assert_holds(dataset)
    assert "left out: 'ID', 'remarks'" in dataset.notes[0]
    with pytest.raises(InputError, match=r"'remarks'"):
        read_dataset(path, ignore="id")
    for mistake in ("idd", "label"):
        with pytest.raises(InputError, match=f"dataset.ignore has '{mistake}', which is no feature's name"):
            read_dataset(path, ignore=mistake)


@pytest.mark.parametrize("name", ["label", "labels", "class", "target", "y"])
def test_labels_with_a_usual_name_are_found(tmp_path, name):
    FRAME.rename(columns={"label": name}).to_csv(tmp_path / "table.csv", index=False)
    assert_holds(read_dataset(tmp_path / "table.csv"))
    # `weights` has the same shape as the labels, so only their name tells them apart.
    np.savez(tmp_path / "table.npz", X=FEATURES, weights=[1, 2, 1], **{name: LABELS})
    assert_holds(read_dataset(tmp_path / "table.npz"))


def test_a_parquet_index_may_be_ignored_by_name_in_any_case(tmp_path):
    FRAME.assign(ID=[7, 3, 9]).set_index("ID").to_parquet(tmp_path / "table.parquet")
    assert_holds(read_dataset(tmp_path / "table.parquet", ignore="id"))


@pytest.mark.parametrize("seed", range(80))
def test_any_dialect_gives_the_same_examples(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    monkeypatch.setattr(text_cells, "CELLS_PER_CHUNK", any_of(1, 20, 1000))
    width = any_of(1, 2, 5)
    features = rng.normal(size=(9, width)) * 10.0 ** rng.integers(-7, 7, (9, width))
    features[rng.integers(9)] = 0
    labels = np.resize([1.0, -1.0], 9)
    separator, mark, label_at = any_of(*",;\t| "), any_of(*".,"), rng.integers(width + 1)
    spelling = any_of(("0", "1"), ("-1", f"1{mark}0"), ("No", "yes"), ("FALSE", "TRUE"))
    pad, trailing = any_of("", " "), any_of([], [""])

    def row(cells, label):
        return [pad + cell + pad for cell in [*cells[:label_at], label, *cells[label_at:]]] + trailing

    rows = any_of([], [["Outcome, by patient (2024)"], []], [["Outcome", "study", "of", "May"]])
    rows.append(row([f"größe {at}; cm" for at in range(width)], any_of("outcome", "OUTCOME")))
    for values, label in zip(features, labels, strict=True):
        name = any_of(str.lower, str.upper)(spelling[int(label > 0)])
        rows.append(row([str(value).replace(".", mark) for value in values], name))
        rows += any_of([], [], [[]], [[""] * (width + 1)])
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if separator == " " else any_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=any_of("\n", "\r\n")).writerows(
        rows
    )
    content = text.getvalue().encode(any_of("utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"))
    path = tmp_path / any_of("table.csv", "table.TSV", "table.txt")
    path.write_bytes(any_of(bytes, gzip.compress)(content))

    assert_holds(read_dataset(path, label="Outcome"), features, labels)


def test_every_decision_is_noted(read):
    dataset = read("Trial 7\n\n;a;Class;b\n0;0,1;yes;4\n1;0;no;5\n2;-3;no;0\n")
    assert_holds(dataset)
    assert dataset.notes == (
        "The header is on line 3; the text above it was skipped.",
        "The labels are in column 'Class', and the 2 features in 'a', 'b'.",
        "Numbers have a decimal comma.",
        "The first column has no name, so it was taken for row numbers and left out.",
        "Labels: 'yes' is +1 (1 of 3 rows) and 'no' is -1.",
    )


def test_tables_as_pandas_and_numpy_save_them(read, tmp_path):
    assert_holds(read(FRAME.to_csv()))
    assert_holds(read(FRAME.to_string(index=False)))
    np.savetxt(tmp_path / "saved.txt", np.column_stack([FEATURES, LABELS]), header="a b y")
    assert_holds(read_dataset(tmp_path / "saved.txt"))


def test_stated_options_are_used(read):
    assert_holds(read("a~7~b\n.1~1~4\n0~0~5\n-3~0~0\n", separator="~", label=7))
    assert_holds(read("Y,y\n2,1\n3,0\n", label="y"), [[2], [3]], [1, -1])


@pytest.mark.parametrize(
    ("cells", "decimal", "values"),
    [
        (("1,234", "2"), "comma", (1.234, 2)),
        (("1,234", "2"), "point", (1234, 2)),
        (("1.234", "2"), ",", (1234, 2)),
        (("1.234.567,5", "1 234,5"), "comma", (1234567.5, 1234.5)),
        (("1,234", "0,125"), None, (1.234, 0.125)),
        (("1.234", "2.5"), None, (1.234, 2.5)),
    ],
)
def test_decimal_marks(read, monkeypatch, cells, decimal, values):
    monkeypatch.setattr(text_cells, "CELLS_PER_CHUNK", 1)
    dataset = read("a;y\n{};1\n{};0\n".format(*cells), decimal=decimal)
    assert tuple(dataset.features.data) == values


@pytest.mark.parametrize(
    ("cells", "decimal", "message"),
    [
        (("2", "1,234"), None, "line 3, column 'a': '1,234' could have decimals or thousands"),
        (("2", "1.234"), None, "could have decimals or thousands"),
        (("0.5", "0,5"), None, "line 3, column 'a': '0,5' has a comma, and .* line 2"),
        (("1.234,5", "2"), None, "set dataset.decimal"),
        (("0.125", "2"), "comma", "Check dataset.decimal"),
        (("1,5", "2"), "point", "Check dataset.decimal"),
    ],
)
def test_doubtful_decimal_marks_are_refused(read, cells, decimal, message):
    with pytest.raises(InputError, match=message):
        read("a;y\n{};1\n{};0\n".format(*cells), decimal=decimal)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,,yes", "column 'b': the value is missing"),
        ("1,NA,yes", "column 'b': 'NA' is not a finite number"),
        ("inf,2,yes", "column 'a': 'inf' is not a finite number"),
        ("#DIV/0!,2,yes", "'#DIV/0!' is not a finite number"),
        ("1,2,", "label is missing"),
        ("1,2,?", "label is missing"),
        ("1,yes", "header has 3 columns, and this row has 2"),
        ("1,5,2,yes", "header has 3 columns, and this row has 4"),
        ('1,2,"yes', "runs over several lines"),
        ("a,b,label", "header is repeated"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(read, row, message):
    with pytest.raises(InputError, match=f"table.csv, line 6\\b.*{message}"):
        read(f"Title\na,b,label\n1,2,no\n\n# checked\n{row}\n3,4,yes\n")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("a,label\n", {}, "no examples"),
        ("1,2,0\n3,4,1\n", {}, "no header"),
        ("a~y\n1~0\n", {}, "dataset.separator"),
        ("Title\na;b;sick\n1;2;0\n", {}, "Set dataset.label .* 'a', 'b', 'sick'"),
        ("a,y\n1,0\n", {"label": "z"}, "dataset.label='z' is not a column"),
        ("a,y,class\n1,0,1\n", {}, "could be in 'y' or 'class'. Set dataset.label to the right one"),
        ("a,y,y\n1,0,1\n", {}, "could be in 'y' or 'y'. Give the label column a name of its own"),
        ("5,1\na,y\n1,0\n2,1\n", {}, "line 1: this looks like an example"),
        ("a,,y\n1,7,0\n", {}, "line 2: column 2 has a value but no name"),
        ("a,y\n1,0\n", {"separator": "::"}, "dataset.separator='::'"),
        ("a,y\n1,0\n", {"decimal": 1}, "dataset.decimal=1"),
        ("a,y\n1,0\n", {"label": ["y"]}, "dataset.label="),
        ("a,y\n1,0\n", {"features": 4}, "dataset.features does not apply"),
    ],
)
def test_a_bad_table_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(("name", "label"), [("qualité", "good"), ("quality", "très bon")])
def test_a_code_page_is_asked_for_where_it_matters(read, name, label):
    content = f"a,{name}\n1,{label}\n2,bad\n".encode("cp1252")
    with pytest.raises(InputError, match=r"set dataset\.encoding"):
        read(content, label=name)
    assert_holds(read(content, label=name, positive=label, encoding="cp1252"), [[1], [2]], [1, -1])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_axis([7, 3, 9]),
        FRAME.set_axis(pd.Index([7, 3, 9], name="patient")),
        FRAME.set_index("label"),
        FRAME.astype({"label": "category", "b": "Int8"}),
        FRAME.astype(str),
        FRAME.assign(label=[True, False, False], a=[Decimal("0.1"), Decimal(0), Decimal(-3)]),
        FRAME.rename(columns={"label": " Label"}),
    ],
)
def test_parquet_gives_the_same_examples(tmp_path, monkeypatch, frame):
    monkeypatch.setattr(parquet, "_CELLS_PER_CHUNK", 1)
    monkeypatch.setattr(parquet, "_LEAST_ROWS_PER_CHUNK", 2)
    frame.to_parquet(tmp_path / "table")
    assert_holds(read_dataset(tmp_path / "table"))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"b": [1, 2, None]}, "row 3, column 'b': the value is missing"),
        ({"b": [1, np.inf, 2]}, "row 2, column 'b': 'inf' is not a finite number"),
        ({"b": ["1", "two", "3"]}, "row 2, column 'b': 'two'"),
        ({"b": pd.date_range("2024", periods=3)}, "column 'b' holds timestamp"),
        ({"label": ["yes", None, "no"]}, "row 2: the label is missing"),
        ({"label": pd.Categorical(["yes", None, "no"])}, "row 2: the label is missing"),
    ],
)
def test_bad_parquet_values_are_refused(tmp_path, column, message):
    FRAME.assign(**column).to_parquet(tmp_path / "table.parquet")
    with pytest.raises(InputError, match=message):
        read_dataset(tmp_path / "table.parquet")


def test_cut_parquet_is_refused(read):
    with pytest.raises(InputError, match="is damaged"):
        read(FRAME.to_parquet()[:-20], format="parquet")


def test_tiny_parquet_that_holds_a_huge_table_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ANY_RATIO_BYTES", 2**20)
    with pytest.raises(InputError, match="decompresses to more than"):
        read(pd.DataFrame(1, range(500_000), ["a", "y"]).to_parquet(), format="parquet")


@pytest.mark.parametrize("mark", ",;\t|")
@pytest.mark.parametrize("label", [None, -1])
def test_numbers_inside_text_do_not_make_spaces_the_separator(read, mark, label):
    text = "sex,term,label\nm,for 36 months,No\nf,for 60 months,Yes\nm,for 36 months,No\n".replace(",", mark)
    data = read(text, prepare=True, label=label, header=True)
    assert data.labels.tolist() == [-1, 1, -1] and "term=for 36 months" in data.columns


def test_a_title_that_spaces_cut_like_the_rows_leaves_the_comma_the_separator(read):
    assert_holds(read("Ward 3, May\na, label, b\n0.1, yes, 4\n0, no, 5\n-3, no, 0\n"))
