"""Everything that a spreadsheet touches.

Its public face is the command line, the formulas and the workbooks.
"""

__version__ = "0.1.0"
