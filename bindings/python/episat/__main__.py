"""The command `episat`."""

import os
import sys
import sysconfig
from pathlib import Path
from typing import NoReturn

from . import _native


def main(program: str | None = None) -> NoReturn:
    code = _native.run_command_line([program or sys.argv[0], *sys.argv[1:]])
    # Engines that lost a race may still be at work, so the interpreter is not taken apart under them.
    os._exit(code)


if __name__ == "__main__":
    # Campaigns start the program again, which takes the script and not this file.
    main(str(Path(sysconfig.get_path("scripts"), "episat")))
