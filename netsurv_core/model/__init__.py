"""The mathematics, on arrays alone: no pandas and no files."""
