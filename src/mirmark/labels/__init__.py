"""Label files: reading them, pairing them with tracks, and writing them.

Reading takes three steps. `cells/` turns any container into tables, `roles/` gives each column a
role, and `values`, `events` and `intervals` make the labels. `annotations` runs the three in turn,
and `files` is the entry point.
"""
