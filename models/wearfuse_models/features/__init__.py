"""Features, defined once, as an ONNX graph.

Training runs this very graph, so a model file cannot disagree with its training features.
Nothing in it is fitted, so it can be run once for all folds without leaking.
"""
