"""Graph families, one to a file. ``load_graph`` finds each by its ``family`` attribute."""
