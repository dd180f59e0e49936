"""Compare trailing edges. docs/matching.md explains the method and gives its accuracy."""
