"""Graphs as public collections and other programs save them."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import call, write
from scipy import sparse

import dcoco
from dcoco import InputError, read_graph

CASES = Path(__file__).with_name("graph_cases")
RING = nx.to_numpy_array(nx.cycle_graph(4))
KITE = [(0, 1), (0, 2), (1, 2), (2, 3)]
MARKET = "%%MatrixMarket matrix coordinate "


def command(module, path, *options, cwd):
    return call(module, "graph=file", f"graph.path={path}", "T=20", *options, cwd=cwd)


@pytest.mark.parametrize(
    ("name", "option", "graph", "note"),
    [
        ("out.two_mode", "", [(0, 4), (0, 5), (1, 3), (1, 5), (1, 6), (2, 3), (2, 6)], "'left 1'"),
        ("out.timed", "", [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2)], "ignored"),
        ("pandas_edges.csv", "graph.header=true", nx.cycle_graph(4), "header"),
        ("pandas_index_edges.csv", "", nx.cycle_graph(5), "header"),
        ("count_line.txt", "graph.header=true", nx.path_graph(6), "header"),
        ("adjacency.txt", "", nx.cycle_graph(4), "adjacency"),
        ("adjacency.txt", "graph.weights=metropolis", (RING + np.eye(4)) / 3, "adjacency"),
        ("ring.mtx", "", [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], "adjacency"),
        ("lab.gml", "", nx.path_graph(3), ""),
        ("lab.net", "", nx.path_graph(3), "nodes 1, 2, 3"),
        ("stray_node.graphml", "graph.part=largest", nx.path_graph(3), "3 of 4 nodes"),
        ("gossip.mtx", "", np.array([[0.9, 0.1, 0], [0.1, 0.5, 0.4], [0, 0.4, 0.6]]), ""),
        ("rounded.txt", "", 0.3333 * RING + 0.3334 * np.eye(4), "fixed on the diagonal"),
        ("float32.npy", "", (RING + np.eye(4)) / 3, "fixed on the diagonal"),
    ],
)
def test_the_command_plays_on_the_right_network(tmp_path, name, option, graph, note):
    done = command("run", CASES / name, *option.split(), cwd=tmp_path)
    assert done.returncode == 0 and note in done.stdout, done.stderr
    expected = dcoco.Network(nx.Graph(graph) if isinstance(graph, list) else graph)
    played = dcoco.load_results(tmp_path).runs[0].attrs["params"]
    assert (played["n"], played["edges"]) == (expected.n, expected.edges)
    assert played["rho"] == pytest.approx(expected.rho, abs=1e-6)


@pytest.mark.parametrize("module", ["run", "compare"])
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pandas_edges.csv", ["graph.header"]),
        ("count_line.txt", ["graph.header"]),
        ("isolated.mtx", ["disconnected", "sizes 4, 1", "{3}"]),
        ("stray_node.graphml", ["sizes 3, 1", "{n30}", "graph.part=largest"]),
    ],
)
def test_the_commands_ask_for_the_key_that_decides(tmp_path, module, name, said):
    done = command(module, CASES / name, cwd=tmp_path)
    assert done.returncode == 1 and all(words in done.stderr for words in said), done.stderr


@pytest.mark.parametrize(("name", "nodes", "edges"), [("Geant2012.gml", 40, 61), ("karate.mtx", 34, 78)])
def test_public_graphs(real_file, name, nodes, edges):
    graph = read_graph(real_file(name))
    assert (len(graph), len(graph.edges)) == (nodes, edges)


def adjacency(graph):
    return nx.to_numpy_array(graph, range(len(graph)))


def named(graph):
    return nx.to_pandas_adjacency(nx.relabel_nodes(graph, "site {}".format), dtype=int)


def edges(graph):
    return pd.DataFrame(list(graph.edges))


def as_r_does(table, corner):
    """write.csv has an empty name above the rows' names, and write.table has none."""
    table = table.set_axis([str(row + 1) for row in range(len(table))])
    table = table.set_axis([f"V{column + 1}" for column in range(table.shape[1])], axis=1)
    return table.to_csv(quoting=2) if corner else table.to_csv(quoting=2, sep=" ", index_label=False)


WRITERS = {
    "g.gml": nx.write_gml,
    "g.gml.gz": nx.write_gml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.edgelist": nx.write_edgelist,
    "pandas.csv": lambda g, path: nx.to_pandas_edgelist(g).to_csv(path),
    "unnamed.csv": lambda g, path: edges(g).to_csv(path),
    "unnamed.tsv": lambda g, path: edges(g).to_csv(path, sep="\t"),
    "weighted.csv": lambda g, path: edges(g).set_axis(["u", "v"], axis=1).assign(weight=2).to_csv(path),
    "r_edges.csv": lambda g, path: write(path, as_r_does(edges(g) + 1, True)),
    "r_edges.txt": lambda g, path: write(path, as_r_does(edges(g) + 1, False)),
    "r_no_header.txt": lambda g, path: write(path, as_r_does(edges(g) + 1, False).partition("\n")[2]),
    "r_no_header.csv": lambda g, path: write(
        path, as_r_does(edges(g).map("n{}".format), True).partition("\n")[2]
    ),
    "r_matrix.csv": lambda g, path: write(path, as_r_does(named(g), True)),
    "r_matrix.txt": lambda g, path: write(path, as_r_does(named(g), False)),
    "r_numbered.txt": lambda g, path: pd.DataFrame(adjacency(g)).to_csv(path, sep=" ", index_label=False),
    "names.csv": lambda g, path: named(g).to_csv(path),
    "corner.csv": lambda g, path: named(g).to_csv(path, index_label="Row"),
    "columns.csv": lambda g, path: named(g).to_csv(path, index=False),
    "rows.csv": lambda g, path: named(g).to_csv(path, header=False),
    "numbered.csv": lambda g, path: pd.DataFrame(adjacency(g)).to_csv(path, index=False),
    "truth.csv": lambda g, path: named(g).astype(bool).to_csv(path),
    "distances.csv": lambda g, path: (named(g) * 2.5).to_csv(path),
    "triangle.csv": lambda g, path: named(g).where(np.tri(len(g), dtype=bool), 0).to_csv(path),
    "g.npy": lambda g, path: np.save(path, adjacency(g) > 0),
    "g.npz": lambda g, path: np.savez(path, A=adjacency(g), x=np.arange(3)),
    "sparse.npz": lambda g, path: sparse.save_npz(path, sparse.csr_array(adjacency(g))),
    "g.mat": lambda g, path: scipy.io.savemat(path, {"A": adjacency(g), "n": len(g)}),
    "old.mat": lambda g, path: scipy.io.savemat(path, {"A": adjacency(g)}, format="4"),
    "suite.mat": lambda g, path: scipy.io.savemat(path, {"Problem": {"A": sparse.csc_array(adjacency(g))}}),
    "dense.mtx": lambda g, path: scipy.io.mmwrite(path, adjacency(g)),
    "sparse.mtx": lambda g, path: scipy.io.mmwrite(path, sparse.coo_array(3 * adjacency(g).astype(int))),
}


@pytest.mark.parametrize("n", [3, 4, 25])
@pytest.mark.parametrize("name", WRITERS)
def test_what_other_programs_write_comes_back(tmp_path, name, n):
    graph = nx.connected_watts_strogatz_graph(n, 4 if n > 4 else 2, 0.5, seed=n)
    WRITERS[name](graph, tmp_path / name)
    assert np.array_equal(adjacency(read_graph(tmp_path / name)), adjacency(graph))


def gml(top, node, edge):
    nodes = "".join(f"  node\n  [\n    id {at}\n    {node}\n  ]\n" for at in range(4))
    links = "".join(f"  edge [\n    source {u}\n    target {v}\n    {edge}\n  ]\n" for u, v in KITE * 2)
    return f"{top}\n{nodes}{links}]\n"


@pytest.mark.parametrize(
    "text",
    [
        gml('graph [\n  Note "see graph [2] # é\n\n  below" ', 'label "None"', 'id "e0"\n    key 0'),  # Zoo
        gml('Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0', "x NaN", "weight 1e-05\n    y -Inf"),
        gml('# a 5" disk\ngraph\n[\n  Creator Gephi\n  multigraph 0', "graphics [ x 1.0 ]", "value 1.0"),
        '*Network kite\n*Vertices     4\n 1 "a b" .1\n 2 "a b"\n*Arcs\n*Edges\n1 2 1\n1 3\n2 3\n3 4 c Red\n',
        '% Pajek\n*vertices 4\n*arcs :1 "likes"\n1 2\n3 1\n*edges :2 "knows"\n2 3\n3 4\n',
        "*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4\n",
        "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 2\n0 0 2 0\n",
        "% sym unweighted\n% 4 4 4\n1\t2 \n1\t3 \n2\t3 \n3\t4 \n",
        "% asym signed\n1 2 -1 1e9\n3 1 1 1e9\n2 3 0 1e9\n3 4 1 1e9\n",
        "# Directed graph\n# Nodes: 4 Edges: 5\n# FromNodeId\tToNodeId\n0\t1\n1\t0\n0\t20\n1\t20\n20\t31\n",
        "id_1,id_2\n0,1\n0,2\n1,2\n2,3\n",
        "EndNodes_1,EndNodes_2,Weight\n1,2,0.5\n1,3,1\n2,3,1\n3,4,1\n",
        "%MatrixMarket matrix coordinate pattern symmetric \n4 4 4\n2 1\n3 1\n3 2\n4 3\n",
        MARKET + "pattern general\n% arcs\n\n4 4 5\n1 1\n1 2\n3 1\n2 3\n3 4\n",
        MARKET + "real symmetric\n4 4 5\n2 1 .5\n3 1 2\n3 2 1\n4 3 1\n4 1 0\n",
    ],
)
def test_public_collections_ways(tmp_path, text):
    assert list(read_graph(write(tmp_path / "graph", text)).edges) == KITE


def test_further_columns_need_a_stated_format_or_the_network_repositorys_name(tmp_path):
    text = "".join(f"{u},{v},1,{time}\n" for time, (u, v) in enumerate(KITE * 2))
    with pytest.raises(InputError, match="format=edges"):
        read_graph(write(tmp_path / "g.csv", text))
    assert list(read_graph(tmp_path / "g.csv", format="edges").edges) == KITE
    assert list(read_graph(write(tmp_path / "g.edges", text)).edges) == KITE


def test_two_modes_in_pajek(tmp_path):
    graph = read_graph(write(tmp_path / "g.net", "*Vertices 5 2\n*Matrix\n1 1 0\n0 1 1\n"))
    assert list(graph.edges) == [(0, 2), (0, 3), (1, 3), (1, 4)]


@pytest.mark.parametrize(
    "text", ["a b\nb c\nc a\n", "*Vertices 3\n*Arcs\n1 2\n2 3\n3 1\n", ",a,b,c\na,0,2,0\nb,0,0,2\nc,2,0,0\n"]
)
def test_one_way_edges_stay_so_if_asked(tmp_path, text):
    path = write(tmp_path / "graph", text)
    assert list(read_graph(path, directed=True).edges) == [(0, 1), (1, 2), (2, 0)]
    assert list(read_graph(path, directed=False).edges) == [(0, 1), (0, 2), (1, 2)]


def saved(save, *arguments, **arrays):
    save(buffer := io.BytesIO(), *arguments, **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "ring.csv",
            "0,1\n" + "".join(f"{at},{at % 30 + 1}\n" for at in range(1, 31)),
            "pandas.*graph.header",
        ),
        ("names.csv", "0,1\na,b\nb,c\n", "graph.header"),
        ("gap.csv", "1,2\n2,NA\n", "'NA' stands in place"),
        ("note.csv", 'from,to,note\na,b,"see\nb,d",x\n', "line 2: a quotation mark"),
        ("cut.csv", "1\n1,0,1\n1,1,0.5\n0.5,1,1\n", "columns"),
        ("count.txt", "4\n0 1\n1 2\n2 3\n", "graph.header"),
        ("counts.txt", "3 2\n0 1 0.5\n1 2 0.5\n", "graph.header"),
        ("bare.mtx", "3 3 2\n2 1 1\n3 2 1\n", "graph.header"),
        ("index.csv", "0,2,1\n1,1,0\n2,0,3\n3,3,2\n", "only count the rows"),
        ("neighbours.txt", "0 1 3\n1 0 2\n2 1 3\n3 0 2\n", "graph.format"),
        ("g.lgl", "# 0\n2 1\n3 1\n", "reads no .lgl"),
        ("g.dot", "graph {\n  graph [\n  name=Ring ];\n  1 -- 0;\n}\n", "reads no .dot"),
        ("loop.txt", "1 1 2\n2 1 2\n3 2 3\n4 3 3\n", "only count the rows"),
        ("g.mat", b"\x89HDF\r\n\x1a\n" + bytes(200), "save -v7"),
        ("g.mat", b"Octave-1-L" + bytes(200), "save -v7"),
        ("g.edges", "Nr,Von,Nach\n7,2,3\n8,3,4\n", "any two of these columns"),
        ("arcs.csv", ",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "graph.directed"),
        ("out.g", "% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", "come and go"),
        ("out.g", "% bip unweighted\n% 1 1 9999999999\n1 1\n", "dcoco's limit"),
        ("g.net", "*Vertices 9999999999\n", "dcoco's limit"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: .*'3', which is not a node"),
        ("g.paj", "*Vertices 2\n*Edges\n1 2\n*Partition x\n", "line 4: .*one network"),
        ("g.gml", "graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "undefined target 1"),
        ("g.gml", "graph [ node [ id 0 ]", "not valid GML"),
        ("g.mtx", MARKET + "pattern general\n1000000000 1000000000 1\n1 2\n", "dcoco's limit"),
        ("g.mtx", MARKET + "pattern general\n3 3 1000000000000\n1 2\n", "announces"),
        ("g.mtx", MARKET + "pattern general\n2 3 1\n1 2\n", "square"),
        ("g.mtx", MARKET + "pattern general\n3 3 3\n1 2\n2 3\n", "2 entries, and announces 3"),
        ("g.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n1\n0\n", "announces 6"),
        ("g.mtx", MARKET + "pattern general\n3 3 2\n0 1\n1 2\n", "not valid Matrix Market"),
        ("g.mtx", MARKET + "complex general\n2 2 1\n1 2 1 1\n", "real"),
        ("g.mtx", "%%MatrixMarket matrix array real skew-symmetric\n1 1\n1\n1\n", "announces 0"),
        ("g.npz", saved(np.savez, A=RING, W=RING / 2), "one square matrix"),
        ("g.npz", saved(sparse.save_npz, sparse.coo_array((10**6, 10**6))), "dcoco's limit"),
        ("g.mat", saved(scipy.io.savemat, {"A": RING})[:-9], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 16 else "",
)
def test_what_is_doubtful_or_broken_is_refused(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(write(tmp_path / name, content))


@pytest.mark.parametrize("digits", ["%.2f", "%.4f", "%.5g", "%.6f", "%.7e"])
@pytest.mark.parametrize("weights", ["local_degree", "metropolis"])
def test_a_rounded_gossip_matrix_is_fixed(tmp_path, digits, weights):
    exact = dcoco.Network(nx.karate_club_graph(), weights).matrix
    np.savetxt(tmp_path / "w.txt", exact, digits)
    with pytest.warns(dcoco.DcocoWarning, match="rounded"):
        fixed = dcoco.Network(read_graph(tmp_path / "w.txt")).matrix
    assert np.array_equal(fixed != 0, fixed.T != 0) and np.allclose(fixed.sum(axis=1), 1, rtol=1e-12)
    assert np.abs(fixed - exact).max() <= 34 * np.abs(np.loadtxt(tmp_path / "w.txt") - exact).max()


@pytest.mark.parametrize(
    "matrix", [0.3 * (RING + np.eye(4)), 0.3323 * (RING + np.eye(4)), 2 * np.eye(4) - RING]
)
def test_a_wrong_gossip_matrix_is_not_fixed(tmp_path, matrix):
    np.savetxt(tmp_path / "w.txt", matrix, "%.4f")
    assert "graph.format=adjacency" in command("run", "w.txt", cwd=tmp_path).stderr
    assert len(read_graph(tmp_path / "w.txt", format="adjacency").edges) == 4


def test_a_matrix_that_rounding_has_ruined_is_not_fixed(tmp_path):
    np.savetxt(tmp_path / "w.txt", (np.eye(90) + 1 / 90) / 2, "%.2f")
    with pytest.raises(dcoco.InputError, match=r"sums to 1\.4"):
        dcoco.Network(read_graph(tmp_path / "w.txt"))
