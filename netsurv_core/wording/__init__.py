"""Records into sentences, for the terminal, the page, Word and HTML.

Words are made last. Nothing that computes imports this package, and nothing parses, slices or
edits what it returns, so any sentence here can be reworded without breaking code elsewhere.
"""
