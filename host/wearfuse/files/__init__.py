"""What all stored files share: safe replacing, held files, format versions and downloads."""
