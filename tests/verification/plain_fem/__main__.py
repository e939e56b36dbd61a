"""Solve the "Plain FEM" problems, and print each value beside the one that the verification table quotes."""

import argparse

from .problems import PROBLEMS

parser = argparse.ArgumentParser(prog="plain_fem", description=__doc__)
parser.add_argument("--only", choices=PROBLEMS, help="solve one problem")
parser.add_argument("--scale", type=float, default=1.0, help="multiply the size of every cell")
options = parser.parse_args()

print(f"{'Problem':16}{'Quantity (movements in mm)':42}{'Quoted':>9}{'Computed':>10}{'Difference':>12}")
for name in [options.only] if options.only else PROBLEMS:
    for quantity, quoted, computed in PROBLEMS[name](options.scale):
        difference = 100 * (computed / quoted - 1)
        print(f"{name:16}{quantity:42}{quoted:9g}{computed:10.4f}{difference:+10.2f} %", flush=True)
