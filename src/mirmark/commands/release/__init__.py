"""`mirmark release` and `mirmark add --release`: a dataset as a folder that needs no mirmark."""
