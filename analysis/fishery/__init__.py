"""Fishing mortality, yield and catch limits for data-poor species."""
