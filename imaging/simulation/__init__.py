"""Simulated fins and photos of them, for the demo, the tests, the benchmarks and training."""
