"""Writes the bytecode that importing each named file would leave. Runs none of them."""

import marshal
import os
import sys
import warnings

external = sys.modules["_frozen_importlib_external"]
# A file that draws a warning stays uncompiled, so that every test shows the warning.
warnings.simplefilter("error")

for path in sys.argv[1:]:
    try:
        with open(path, "rb") as file:
            source = file.read()
        code = compile(source, os.path.abspath(path), "exec", dont_inherit=True)
        stamp = b"".join(number.to_bytes(4, "little") for number in (0, int(os.stat(path).st_mtime), len(source)))
        target = external.cache_from_source(path)
        os.makedirs(os.path.dirname(target), exist_ok=True)
        with open(target, "wb") as bytecode:
            bytecode.write(external.MAGIC_NUMBER + stamp + marshal.dumps(code))
    except (SyntaxError, ValueError, OSError, RecursionError, MemoryError, Warning):
        continue
