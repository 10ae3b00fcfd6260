"""One kind of document, drawn for a terminal, a page or a notebook; and a model's own pictures."""
