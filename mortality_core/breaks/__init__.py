"""The piecewise linear cohort (PLC) model of Sweeting and Zhao (2016), and its break searches."""
