"""Classifiers and transformers that scikit-learn lacks, and the graphs of those that it has."""
