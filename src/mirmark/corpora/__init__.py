"""One module a corpus, downloads, and the user's own corpora."""
