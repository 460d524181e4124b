# Core interpreter. Author: xcore02 (a sample login)

import sys

from executor import Executor
from syntax import CoreError, Parser, Scanner


def main() -> None:
    try:
        declarations, body = Parser(Scanner(sys.argv[1])).program()
        Executor(Scanner(sys.argv[2])).program(declarations, body)
    except CoreError as error:
        print(f"ERROR: {error}")


if __name__ == "__main__":
    main()
