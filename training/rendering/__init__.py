"""Whole animals in three dimensions, so that networks can learn which fin is the dorsal."""
