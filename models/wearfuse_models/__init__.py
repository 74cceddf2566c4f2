"""Arrays in, ONNX out: features, learners, fusion, recipes, evaluation and export."""
