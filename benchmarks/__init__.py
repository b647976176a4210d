"""Timing and accuracy beside statsmodels and drvarma; run by `make bench`."""
