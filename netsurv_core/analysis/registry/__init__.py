"""A registry's table: net survival in each cell, with its range over τ."""
