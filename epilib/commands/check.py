"""Judge the claims in a model file."""

import argparse
import sys
from pathlib import Path

from epilib.commands.common import model_arguments, print_json, read_model
from epilib.display.text import plain
from epilib.model.errors import InputError, place
from epilib.report.verdicts import check


def arguments(parser: argparse.ArgumentParser) -> None:
    model_arguments(parser)
    parser.add_argument("--html", metavar="FILE", help="also write a self-contained report")


def run(args: argparse.Namespace) -> int:
    model = read_model(args)
    if args.html and Path(args.html).exists() and Path(args.html).samefile(args.model):
        raise InputError("--html names the model file itself. Give another, such as report.html.")
    with place(args.model):
        report = check(model)
    if args.html is not None:
        report.save(args.html)
    if args.json:
        print_json([claim.record() for claim in report])
        for warning in report.warnings:
            print(f"epilib: warning: {plain(warning)}", file=sys.stderr)
    else:
        print(report)
    return int(any(claim.verdict == "refuted" for claim in report))
