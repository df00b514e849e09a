import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT, write


@pytest.mark.parametrize(
    ("statement", "constant"),
    [("from toy.derived import (\n    DOUBLE,\n)", "DOUBLE"), ("from toy import derived", "derived.DOUBLE")],
)
def test_a_changed_constant_reaches_a_cached_kernel(tmp_path, statement, constant):
    (package := tmp_path / "toy").mkdir()
    write(package / "__init__.py")
    write(package / "derived.py", "from toy.constants import SIZE", "DOUBLE = 2 * SIZE")
    write(
        package / "code.py",
        "from nsst.compute.kernel import kernel",
        statement,
        "@kernel",
        f"def f(): return {constant}",
    )
    environment = ENVIRONMENT | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-Bc", "from toy.code import f; print(f(), len(f.stats.cache_hits))"]
    for size, expected in [(1, b"2 0"), (1, b"2 1"), (2, b"4 0")]:
        write(package / "constants.py", f"SIZE = {size}")
        assert subprocess.check_output(command, cwd=tmp_path, env=environment).strip() == expected
