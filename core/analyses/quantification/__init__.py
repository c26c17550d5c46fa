"""Unknowns and QCs, read off a fitted curve; and the assay that later batches are matched to and read with."""
