"""Tables: CSV, TSV, xlsx, ARFF and NumPy's arrays."""
