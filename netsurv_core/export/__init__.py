"""Results and choices as files: CSV, workbook, report and saved analysis."""
