"""Every choice that a user can make, declared once.

The command line's flags, Python's keywords, the dashboard's state and the saved analysis are all
derived from these classes, so they use the same names.
"""
