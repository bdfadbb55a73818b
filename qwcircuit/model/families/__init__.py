"""Graph families, one to a file. Each is found by its ``family`` attribute."""
