"""Run every notebook, failing on an error. With --save, store the outputs too."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, timeout=600, record_timing=False, resources={"metadata": {"path": path.parent}}
    ).execute()
    if "--save" in sys.argv:
        for cell in notebook.cells:
            if cell.cell_type == "code":  # Standard error holds progress bars and local paths.
                cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        nbformat.write(notebook, path)
    print("ran", path.name)
