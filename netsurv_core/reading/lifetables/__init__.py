"""Life tables: their layouts and rates, the catalogue, and matching to patients."""
