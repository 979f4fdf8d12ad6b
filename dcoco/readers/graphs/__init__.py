"""Reads graph files into a graph or a gossip matrix.

`files` asks `formats` which reader applies: `edge_list`, `neighbour_lists`, `declared` or `matrix`. Each
returns a `named_graph.Reading`. `records` splits lines into cells for all the text formats.
"""
