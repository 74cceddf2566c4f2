"""The page for recording, labelling and watching predictions, and the server behind it."""
