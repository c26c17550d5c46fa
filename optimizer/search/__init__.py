"""Choosing the curves' sets of transitions: the five steps, their reasons, and cross-validation."""
