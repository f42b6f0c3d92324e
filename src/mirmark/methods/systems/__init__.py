"""Systems that are not trained here: a function of the samples, or a program."""
