"""BX0 by Python's own operators, with one slip: integers do not wrap at 64 bits."""

import re
import sys
from pathlib import Path

source = "".join(Path(sys.argv[1]).read_text().split()).replace("/", "//")
# The prefix keeps names such as `if` apart from Python's keywords.
program = re.sub(r"\b(?=[A-Za-z_])", "v_", source)
try:
    exec(program, {"v_print": lambda value: print("=>", value)})
except NameError as error:
    sys.exit(str(error).replace("v_", "", 1))
