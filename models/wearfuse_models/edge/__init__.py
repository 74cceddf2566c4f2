"""The recipe that a board can run, and the compiler that turns its ONNX file into a board's."""
