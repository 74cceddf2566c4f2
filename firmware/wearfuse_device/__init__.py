"""What runs on a board: the wire protocol, chip drivers, the node and the relay."""
