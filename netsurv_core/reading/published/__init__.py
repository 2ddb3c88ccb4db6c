"""A published table of net survival: its cells, what its columns hold, and its places."""
