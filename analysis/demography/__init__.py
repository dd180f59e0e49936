"""Growth, mortality and population growth of data-poor species."""
