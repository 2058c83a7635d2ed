"""The LibreOffice Calc extension: the same formulas and buttons, served by this Python over a pipe."""
