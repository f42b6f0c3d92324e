"""Tables, plots, pages and comparisons."""
