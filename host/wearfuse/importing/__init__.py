"""Other tools' files and public data sets, as recordings."""
