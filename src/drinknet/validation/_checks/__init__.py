"""Named checks of an installation, or of one model, each with a numeric pass or fail."""
