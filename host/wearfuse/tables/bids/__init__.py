"""Write recordings as Motion-BIDS, the Brain Imaging Data Structure's layout for motion."""
