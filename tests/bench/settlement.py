"""Reads every row of a DBF with dbfread, and prints the count and the seconds that it took."""

import importlib
import sys
import time


def main(path: str) -> None:
    # By name, because dbfread ships no types for a checker to follow.
    dbfread = importlib.import_module("dbfread")
    began = time.perf_counter()
    rows = sum(1 for _ in dbfread.DBF(path, encoding="gbk"))
    print(rows, time.perf_counter() - began)


if __name__ == "__main__":
    main(sys.argv[1])
