"""Columns to roles to a cohort; the checks; the data report."""
