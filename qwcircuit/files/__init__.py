"""Text as people save and type it, and output written whole or not at all."""
