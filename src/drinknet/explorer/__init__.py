"""The live page, on which to watch a run and move its parameters."""
