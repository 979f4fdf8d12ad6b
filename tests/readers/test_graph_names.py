"""Nodes whose names hold spaces, commas, brackets or quotes, and columns that could mean two things."""

from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import write

from dcoco import InputError, Network, read_graph

CASES = Path(__file__).with_name("graph_cases")
IN_BRACKETS = {
    "tuple": lambda i: divmod(i, 3),
    "nested tuple": lambda i: ((i,), "it's ) # x"),
    "NumPy tuple": lambda i: (np.int64(i), np.float64(0.5)),
    "frozenset": lambda i: frozenset({i, 99}),
    "list": "[{}, 1]".format,
    "set": "{{{}, 99}}".format,
    "apostrophe": "O'Brien{}".format,
}
BARE = {
    pattern: pattern.format
    for pattern in ("Site {}", "{} Main", "a,{}", "Site, {}", "a({}", "P (n {})", 'say "{}"', '"{}', "a;{}")
}
GRAPHS = nx.lollipop_graph(3, 3), nx.star_graph(4), nx.circulant_graph(5, [1, 2], nx.DiGraph)


def bare_multiline_adjlist(graph, path, delimiter):
    write(path, "\n".join(nx.generate_multiline_adjlist(graph, delimiter)))


DELIMITED = [
    nx.write_edgelist,
    partial(nx.write_edgelist, data=False),
    nx.write_weighted_edgelist,
    nx.write_adjlist,
    nx.write_multiline_adjlist,
    bare_multiline_adjlist,
]


def renamed(graph, name):
    graph = nx.relabel_nodes(graph, {node: name(node) for node in graph})
    nx.set_edge_attributes(graph, 2.5, "weight")
    return graph


def assert_same(found, graph):
    names = dict(found.nodes(data="name"))
    assert sorted(names.values()) == sorted(map(str, graph))
    assert {frozenset(map(names.get, edge)) for edge in found.edges} == {
        frozenset(map(str, edge)) for edge in graph.edges
    }


def test_networkx_grids():
    grid = read_graph(CASES / "tuple_nodes.multiline_adjlist")
    assert_same(grid, nx.grid_2d_graph(3, 3))
    assert_same(read_graph(CASES / "tuple_nodes.edgelist"), nx.grid_2d_graph(2, 3))


@pytest.mark.parametrize("name", IN_BRACKETS)
def test_brackets_hold_a_name_together(tmp_path, name):
    graph, path = renamed(GRAPHS[0], IN_BRACKETS[name]), tmp_path / "graph.txt"
    for writer in DELIMITED:
        for delimiter in " ,\t":
            writer(graph, path, delimiter=delimiter)
            assert_same(read_graph(path), graph)


@pytest.mark.parametrize("name", BARE)
def test_other_names_are_read_right_or_refused(tmp_path, name):
    path, read = tmp_path / "graph.txt", 0
    for graph in GRAPHS:
        graph = renamed(graph, BARE[name])
        for writer in DELIMITED:
            for delimiter in " ,\t":
                writer(graph, path, delimiter=delimiter)
                try:
                    found = read_graph(path)
                except InputError as error:
                    assert "line" in str(error)
                else:
                    assert_same(found, graph)
                    read += 1
    assert read >= 2 * 3 * len(GRAPHS), "a multiline adjacency list leaves no doubt"


@pytest.mark.parametrize("name", [*BARE, *IN_BRACKETS])
def test_formats_that_quote_names_take_any(tmp_path, name):
    graph = renamed(GRAPHS[1], (BARE | IN_BRACKETS)[name])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "g.csv", index=False)
    assert_same(read_graph(tmp_path / "g.graphml"), graph)
    assert_same(read_graph(tmp_path / "g.csv"), graph)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hub Site 1 {}\nhub Site 2 {}\n", "line 2: 'hub Site 2 {}' is not two nodes"),
        ("hub Site 1\nhub Site 2\n", "may be a weight or end a name"),
        ("Ann Bob\nBob Eve\nSmith, J Bob\n", "line 3: 'Smith, J Bob' could be split"),
        ("(0, 1)\n(1, 2)\n", r"line 2: '\(1, 2\)' is not an edge"),
        ("a 2\nb {}\nc {}\nb 0\n", "'c' starts no line"),
        ("a 1\nb {}\nb 2\na {}\n", "announces 2 neighbours, and the file ends after 1"),
        ("\n".join(nx.generate_network_text(nx.star_graph(3))), "a drawing"),
    ],
)
def test_a_refusal_quotes_the_file(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(write(tmp_path / "graph.txt", text))


def test_the_advised_format_reads_a_bare_adjacency_list(tmp_path):
    path = write(tmp_path / "graph.txt", "\n".join(nx.generate_adjlist(nx.path_graph(4))))
    with pytest.raises(InputError, match=r"graph\.format=adjlist"):
        read_graph(path)
    assert list(read_graph(path, format="adjlist").edges) == [(0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize("times", [[20, 20, 40, 60, 60], [0, 0, 1, 2, 2]], ids=["seconds", "rounds"])
def test_a_list_of_contacts_needs_its_header(tmp_path, times):
    contacts = [(0, 1), (2, 3), (1, 2), (3, 0), (0, 2)]
    text = "".join(f"{time} {i} {j}\n" for time, (i, j) in zip(times, contacts, strict=True))
    with pytest.raises(InputError, match="may be a time"):
        read_graph(write(tmp_path / "contacts.dat", text))
    graph = read_graph(write(tmp_path / "contacts.dat", "time source target\n" + text))
    assert nx.utils.edges_equal(graph.edges, contacts)


@pytest.mark.parametrize("seed", range(20))
def test_whole_weights_are_not_taken_for_contacts(tmp_path, seed):
    graph, rng = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed), np.random.default_rng(seed)
    text = "".join(f"{u} {v} {rng.integers(1, 9)}\n" for u, v in graph.edges)
    assert Network(read_graph(write(tmp_path / "g.txt", text))).checksum == Network(graph).checksum


def test_the_first_line_0_1(tmp_path):
    def read(*lines):
        return read_graph(write(tmp_path / "g.csv", "\n".join(["0,1", *lines])))

    assert read("2,3", "1,0", "1,2").graph["notes"] == (), "header or edge, the graph is the same"
    assert "pandas' header" in read("0,2", "1,2", "2,3").graph["notes"][0]
    with pytest.raises(InputError, match=r"pandas.*graph\.header"):
        read("2,3", "0,2", "1,2")
