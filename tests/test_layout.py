"""What the tests themselves may depend on."""

import re
from pathlib import Path


def test_no_test_imports_a_benchmark():
    files = list(Path(__file__).parent.rglob("*.py"))
    imports = re.compile(r"^\s*(from|import) benchmarks\b", re.MULTILINE)
    assert files and not [file for file in files if imports.search(file.read_text("utf-8"))]
