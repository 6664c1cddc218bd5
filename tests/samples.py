"""Small files, and graphs as plain dictionaries, for the tests of reading and writing."""

import kaffpa


def read(folder, name, content, **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return kaffpa.read_graph(path, **options)


def edges_of(graph):
    """The weight of each edge, by the pair of its ids."""
    ids, weights = graph.node_ids.tolist(), graph.edge_weights
    return {
        frozenset((ids[node], ids[graph.adjncy[arc]])): 1 if weights is None else weights[arc].item()
        for node in range(graph.n)
        for arc in range(graph.xadj[node], graph.xadj[node + 1])
    }


def edges(*rows):
    """As `edges_of`, from pairs or triples."""
    return {frozenset(row[:2]): row[2] if len(row) > 2 else 1 for row in rows}
