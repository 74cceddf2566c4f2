"""The server's side of the label editor: signals, labels, videos and a model's suggestions."""
