"""The server around the pages: what it admits, keeps and logs."""
