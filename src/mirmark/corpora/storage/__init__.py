"""How corpora are stored: as Parquet tables, and submitted predictions as text."""
