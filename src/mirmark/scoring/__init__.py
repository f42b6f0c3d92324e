"""Two import paths that the first release's docs gave, kept for the programs that use them."""
