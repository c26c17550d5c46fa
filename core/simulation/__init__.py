"""Simulated dilution curves with a known truth, for the demo, the tests and the benchmarks."""
