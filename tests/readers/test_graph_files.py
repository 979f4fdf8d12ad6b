import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dcoco.readers.graphs.files import read_graph
from dcoco.support import limits
from dcoco.support.errors import InputError

PATH = [(0, 1), (1, 2), (2, 3)]


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "graph.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(path, **options)

    return write_and_read


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def graphml(body):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph>{body}</graph></graphml>'


def ring_weights(n):
    shift = np.roll(np.eye(n), 1, axis=0)
    return (np.eye(n) + shift + shift.T) / 3


@pytest.mark.parametrize("seed", range(100))
def test_any_dialect_gives_the_same_graph(read, seed):
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    graph = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed)
    separator = any_of(" ", "   ", "\t", ",", ", ", ";", " | ")
    name = any_of(str, lambda at: str(5 * at + 1), "nœud{}".format, '"Site {}, east"'.format)
    weight = any_of([], ["0.5"], ["{}"], ["{'weight': 2, 'colour': '#f00'}"])
    edges = [*graph.edges, *any_of([], [(v, u) for u, v in graph.edges])]
    lines = any_of([], ["# a comment, with a comma"], ["% another"])
    lines += any_of([], [separator.join(["Source", "Target"])], ["Our lab", separator.join(["from", "to"])])
    for u, v in rng.permutation(edges):
        lines.append(
            separator.join([name(u), name(v), *weight]) + ("" if weight else any_of("", " ", " # ok"))
        )
        lines += any_of([], [], [""])
    content = any_of("\n", "\r\n").join(lines).encode(any_of("utf-8", "utf-8-sig", "utf-16"))

    result = read(any_of(bytes, gzip.compress)(content))
    assert list(result) == list(range(12))
    assert list(result.edges) == sorted(tuple(sorted(edge)) for edge in graph.edges)
    assert any("ignored" in note for note in result.graph["notes"]) == (weight not in ([], ["{}"]))


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n0\t1\n1   2\n",
        "0.000e+00 1.000e+00\n01 2\n2 3\n",
        "u v\n0 1\n1 2\n2 3\n",
        "0 1 0,5\n1 2 1,5\n2 3 2\n",
        "a b 0,5\nb c 1,5\nc d 2\n",
        ",source,target\n0,0,1\n1,1,2\n2,2,3\n",
        "Source,Target,Type,Weight\n0,1,Undirected,1\n1,2,Undirected,1\n2,3,Undirected,1\n",
        "source,target,kind,weight\n0,1,7,1\n1,2,7,1\n2,3,7,1\n",
        "Bern,New York\nNew York,room #2\nroom #2,Room #10\n",
        "a,b\nb,c\nc,d;e\n",
        "source t1\nt1 t2\nt2 target\n",
    ],
)
def test_edge_lists_as_people_write_them(read, text):
    assert list(read(text).edges) == PATH


def test_every_decision_is_noted(read):
    assert read("0 1\n1 2\n2 3\n").graph["notes"] == ()
    header, weights, order, loops = read("from,to\nn10,n2,1\nn2,N1,2\nn2,n2,1\n").graph["notes"]
    assert header == "Line 1 is the header."
    numbered = read("ID,Start,End\n7,0,1\n8,1,2\n9,2,3\n")
    assert list(numbered.edges) == PATH and weights in numbered.graph["notes"]
    assert "weights and other attributes were ignored" in weights
    assert order == "Learners 0 to 2 are the nodes 'N1', 'n2', 'n10'."
    assert "Self-loops were dropped (1)" in loops


@pytest.mark.parametrize("text", ["left right\na b\nb c\nc d\n", "4 3\n0 1\n1 2\n2 3\n"])
def test_a_doubtful_first_line_needs_a_stated_header(read, text):
    with pytest.raises(InputError, match=r"line 1: .* Set graph\.header"):
        read(text)
    assert list(read(text, header=True).edges) == PATH
    assert len(read(text, header=False).edges) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "no edges"),
        ("0 1\n1 2\n3\n", "line 3: '3' is not an edge"),
        ("Bern Oslo\nOslo New York\n", "line 2: .* commas between names"),
        ("0 1 2\n1 2\n2 3\n3 4\n", "line 1: it has 3 columns, and line 2 has 2"),
        ("0 1 1\n1 2 0\n2 3 1\n3 4 1\n", "line 2: a weight of 0"),
        ("a,b\n,b\n", "line 2: a node's name is missing"),
        ("a,b\n#N/A,b\n", "line 2: a node's name is missing"),
        ("a b\nb c\nC a\n", "line 3: .* differ only in letter case"),
        ("0 1\nsource target\n1 2\n", "line 1: this looks like an edge"),
        ("Nr,Von,Nach\n1,2,3\n2,3,4\n3,4,1\n", "line 1: any two of these columns could be an edge's ends"),
        ("source target\n" + "a b\n" * 30 + "a source\n", "line 1: .* Set graph.header"),
        ("source target\nhub 0,1\nhub 1,1\n", "line 2: .* or at a space as the header is"),
        ("source target\n" + "a,b\n" * 30 + "hub 0,1\n", "line 32: .* or at a space as the header is"),
        ("source target weight\nhub 0,1 2\nhub 1,1 2\n", "line 2: .* or at a space as the header is"),
        ("0 1\n1 0\n", "Set graph.format"),
        ("0 1 1\n1 0 1\n1 1 0\n", "Set graph.format"),
        ("0.5 0.5\n0.5 nan\n", "line 2: 'nan' is not a finite number"),
        ("0.5 0.5 0\n0.5 0 0.5\n", "2 rows and 3 columns"),
        (",0.5,0.5\n0.5,0.5,0\n0.5,0,0.5\n", "line 1: '' is not a finite number"),
        (",a,b\nb,0.5,0.5\na,0.5,0.5\n", "line 2: .* same order"),
        (graphml('<node id="a"/><edge source="a" target="b"/>'), "'b', which is not a node"),
        (graphml('<node id="a"/><node id="a"/>'), "declared twice"),
        (graphml('<node id="a"/></graph><graph>'), "2 GraphML graphs"),
        (graphml("<hyperedge/>"), "hyperedge"),
        ("\n" + graphml("\n<node>"), "line 3: this is not valid GraphML"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]>' + graphml(""), "XML entities"),
    ],
)
def test_a_bad_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("option", ["format", "header", "encoding"])
def test_a_bad_option_is_refused_by_its_key(read, option):
    with pytest.raises(InputError, match=f"graph.{option}='maybe'"):
        read("0 1\n", **{option: "maybe"})


def test_a_stated_format_settles_a_doubt(read):
    assert list(read("0 1\n1 0\n", format="edges").edges) == [(0, 1)]
    assert read("0 1\n1 0\n", format="matrix").tolist() == [[0, 1], [1, 0]]


def test_a_code_page_is_asked_for_where_it_matters(read):
    content = "Zürich,Bern\n".encode("cp1252")
    with pytest.raises(InputError, match=r"set graph\.encoding"):
        read(content)
    assert "'Zürich'" in read(content, encoding="cp1252").graph["notes"][0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_graphml_as_networkx_writes_it(tmp_path, kind, encoding):
    graph = kind([("é3", "é2"), ("é2", "é3"), ("é1", "é2", {"weight": 2.0}), ("é0", "é1")])
    graph.add_node("é4")
    nx.write_graphml(graph, tmp_path / "graph.xml", encoding=encoding)
    result = read_graph(tmp_path / "graph.xml")
    assert (len(result), list(result.edges)) == (5, PATH)
    assert any("directed" in note for note in result.graph["notes"]) == graph.is_directed()


@pytest.mark.parametrize("n", [2, 3, 4, 30])
@pytest.mark.parametrize(
    "save",
    [
        npy,
        lambda matrix: gzip.compress(npy(np.asfortranarray(matrix))),
        lambda matrix: "\n".join(" ".join(f"{round(3 * x)}/3" for x in row) for row in matrix),
        lambda matrix: pd.DataFrame(matrix).to_csv(),
        lambda matrix: pd.DataFrame(matrix).add_prefix("n").to_csv(index=False, sep="\t"),
        lambda matrix: pd.DataFrame(matrix).to_csv(header=False, index=False, sep=";", decimal=","),
        lambda matrix: pd.DataFrame(matrix).to_csv(header=False, index=False, sep=" ", decimal=","),
        lambda matrix: "Weights\n\n" + pd.DataFrame(matrix).to_csv(header=False, index=False),
    ],
)
def test_a_matrix_is_read_exactly(read, save, n):
    assert np.array_equal(read(save(ring_weights(n))), ring_weights(n))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.ones((2, 3))), "square matrix"),
        (npy(np.array([[{}]])), "holds object"),
        (npy(np.array([[1, np.inf], [0, 1]])), r"entry \[0, 1\] is inf"),
        (npy(np.eye(3))[:-8], "damaged"),
        (npy(np.eye(3))[:20], "damaged"),
    ],
    ids=["oblong", "pickle", "infinite", "cut data", "cut header"],
)
def test_a_bad_npy_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "0 1\n1 2\n2 3\n",
        graphml('<node id="a"/><node id="b"/><node id="c"/><node id="d"/>'),
        ".25 " * 4,
        npy(np.eye(4)),
    ],
    ids=["edges", "graphml", "matrix", "npy"],
)
def test_too_many_learners_are_refused(read, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_LEARNERS", 3)
    with pytest.raises(InputError, match="dcoco's limit"):
        read(content)


def test_a_time_of_zero_is_read_once_the_format_is_stated(read):
    timed = "7 5 0\n5 9 2797\n9 4 3304\n4 7 4523\n"
    with pytest.raises(InputError, match="to edges for a time"):
        read(timed)
    assert nx.is_isomorphic(read(timed, format="edges"), nx.cycle_graph(4))
    with pytest.raises(InputError, match="a weight of 0"):
        read("source target weight\n" + timed, format="edges")
