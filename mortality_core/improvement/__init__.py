"""Smoothing, and the split of mortality improvement into age, period and cohort (Li, Zhou and Liu, 2017)."""
