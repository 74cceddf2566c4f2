"""The host's end of the protocol: find a kit, command it, and take its samples."""
