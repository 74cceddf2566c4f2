"""Ways to combine classifiers. A row of zeros, in place of probabilities, is an abstention."""
