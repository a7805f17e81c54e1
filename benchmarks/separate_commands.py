"""One `flexmes solve` for each CO2 price, one after the other."""

import argparse
import subprocess
import sys

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("book")
    parser.add_argument("prices", nargs="+")
    parser.add_argument("--out", required=True)
    arguments = parser.parse_args()
    for price in arguments.prices:
        words = ["solve", arguments.book, "--set", f"co2_cost={price}", "--out", arguments.out]
        subprocess.run([sys.executable, "-m", "flexmes", *words], check=True)
