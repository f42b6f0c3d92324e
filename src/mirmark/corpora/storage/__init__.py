"""How corpora are stored: as Parquet tables, and the user's own part as text."""
