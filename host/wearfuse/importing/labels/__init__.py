"""Files of labels: a reader for each tool, and the rules that lay their labels on recordings."""
