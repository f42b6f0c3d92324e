"""Tables: CSV, TSV, xlsx and ARFF."""
