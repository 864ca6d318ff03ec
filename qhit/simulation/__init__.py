"""Running the decomposed gates of a block on qsim."""
