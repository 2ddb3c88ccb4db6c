"""Bytes to a table of cells: one module for each format."""
