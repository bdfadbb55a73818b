"""``python -m qwcircuit``."""

from qwcircuit.cli import main

if __name__ == "__main__":
    main()
