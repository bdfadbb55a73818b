"""Execute the notebooks in place: all of them, or those named on the command line."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

os.environ.pop("QWCIRCUIT_BACKENDS", None)
os.environ.pop("MPLBACKEND", None)
for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False)
    # With no installed kernel to find, Jupyter starts the running Python.
    client.create_kernel_manager().kernel_spec_manager.kernel_dirs = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QWCIRCUIT_STORE"] = str(Path(scratch, "store.sqlite"))
        client.execute(cwd=path.parent)
    nbformat.write(notebook, path)
    print(path.name)
