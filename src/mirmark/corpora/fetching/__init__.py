"""Finding, downloading and verifying a corpus's files."""
