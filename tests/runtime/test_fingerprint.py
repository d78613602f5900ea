"""Which edits change a fingerprint."""

import pytest

from dmcfit.runtime.fingerprint import Sources

FILES = {
    "main.py": '''"""About."""
import math
from tools.constants import USED, UNUSED
from tools import whole

TABLE = {"a": 1}
TABLE["b"] = 2

def method(x: int) -> float:
    """What it does."""
    from tools.lazy import late
    if x < 0:
        raise ValueError("negative")
    return helper(x) + late() + whole.value + TABLE["a"] + math.pi

def helper(x):
    return x * USED

def other():
    return UNUSED

def configure():
    TABLE["a"] = 5

_ = configure()
''',
    "tools/__init__.py": "",
    "tools/constants.py": "BASE = 7\nUSED = BASE + 1\nUNUSED = 9\n",
    "tools/lazy.py": "from tools.deep import DEEP\ndef late():\n    return DEEP\n",
    "tools/deep.py": "DEEP = 11\n",
    "tools/whole.py": "value = 13\n",
}


def fingerprint(folder, old="", new=""):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text.replace(old, new))
    return Sources(folder).fingerprint(["main:method"])


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("About", "On", False),
        ("What it does", "More words", False),
        ("x * USED", "(x*USED)  # scaled", False),
        ("x: int", "x: float", False),
        ('"negative"', '"below zero"', False),
        ("return UNUSED", "return 0", False),
        ("UNUSED = 9", "UNUSED = 10", False),
        ("import math", "import math, os", False),
        ("x * USED", "x + USED", True),
        ("BASE = 7", "BASE = 7.0", True),
        ("DEEP = 11", "DEEP = 12", True),
        ("value = 13", "value = 14", True),
        ('["b"] = 2', '["b"] = 3', True),
        ('["a"] = 5', '["a"] = 6', True),
        ("import math", "import numpy as math", True),
        ("def other", "def helper", True),
    ],
)
def test_edit(tmp_path, old, new, matters):
    assert any(old in text for text in FILES.values())
    assert (fingerprint(tmp_path) != fingerprint(tmp_path, old, new)) == matters
