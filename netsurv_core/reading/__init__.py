"""From the bytes of a file to a cohort and a life table."""
