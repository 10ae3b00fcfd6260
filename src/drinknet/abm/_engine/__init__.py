"""The compiled engine. It is the same machine code for every model: a model arrives as tables."""
