"""One module or package a corpus, beside the code that fetches and stores them."""
