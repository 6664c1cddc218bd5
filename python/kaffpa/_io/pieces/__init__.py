"""Tables of edges with integer ids, in pieces that any process can read by itself."""
