"""Figures on a page, and the scripts that move them in the browser."""
