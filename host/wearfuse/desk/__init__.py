"""What a person sees and presses while a kit runs, in a terminal or on the page."""
