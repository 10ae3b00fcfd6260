"""Each command: what it asks of the libraries, its result, and that result as a document."""
