"""Cells to numbers, dates and codes."""
