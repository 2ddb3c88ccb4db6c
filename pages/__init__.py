"""One thin script for each page: read the controls, call the library, draw."""
