"""The UUIDs of the GATT service, which the host needs too."""

SERVICE = "7f3a0001-5c1e-4b8d-9a62-0e57a4f1d2c9"
FROM_BOARD = "7f3a0002-5c1e-4b8d-9a62-0e57a4f1d2c9"
TO_BOARD = "7f3a0003-5c1e-4b8d-9a62-0e57a4f1d2c9"
