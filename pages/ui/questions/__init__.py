"""The controls with which each page asks its question."""
