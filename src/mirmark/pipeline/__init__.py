"""One module or package a DVC stage, named as the stage."""
