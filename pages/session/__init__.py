"""The visit: its files, choices, results and jobs."""
