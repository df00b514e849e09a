import inspect
import json
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT, write

from nsst.base.compute import ahead
from nsst.base.compute.signatures import described, resolved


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
        "from nsst.base.compute.kernel import kernel",
        statement,
        "@kernel",
        f"def f(): return {constant}",
    )
    environment = ENVIRONMENT | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-Bc", "from toy.code import f; print(f(), len(f.stats.cache_hits))"]
    for size, expected in [(1, b"2 0"), (1, b"2 1"), (2, b"4 0")]:
        write(package / "constants.py", f"SIZE = {size}")
        assert subprocess.check_output(command, cwd=tmp_path, env=environment).strip() == expected


def test_the_listed_kernels_exist_with_those_arguments():
    for line in ahead.KERNEL_LIST.read_text().splitlines():
        kernel, arguments = resolved(signature := json.loads(line)[1])
        assert len(inspect.signature(kernel.py_func).parameters) == len(arguments), "run .ci/list_kernels.py"
        assert described(kernel, arguments) == signature


def test_only_what_a_run_needs_is_compiled_ahead_and_only_once(tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr(ahead, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(ahead, "_compile", lambda signature: compiled.append(signature) or signature)
    for kind in ("tune factored", "translate factored", "clean corpus"):
        ahead.compile_ahead([kind], 1, lambda done, total: done)
    assert "factored.search:_search" in compiled[0] and len(set(compiled)) == len(compiled)
    assert not any("nsst.systems.phrase" in signature or "baum_welch" in signature for signature in compiled)
