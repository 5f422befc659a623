"""Options and value types that several commands share."""

import argparse
import math
from fractions import Fraction

from multitm.model.errors import InputError
from multitm.model.numbers import parse_number


def positive_number(text: str) -> Fraction:
    try:
        number = parse_number(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if number <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not positive")
    return number


def positive_float(text: str) -> float:
    number = positive_number(text)
    return float(number) if number < 1e300 else math.inf


def positive_integer(text: str) -> int:
    number = positive_number(text)
    if number.denominator != 1 or number >= 2**63:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of a usable size")
    return number.numerator


def add_instance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="I.json", help="the instance, or - for standard input")


def add_output(parser: argparse.ArgumentParser, metavar: str) -> None:
    parser.add_argument(
        "-o", "--output", metavar=metavar, default="-", help="where to write (default: standard output)"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_timeout(parser: argparse.ArgumentParser, what: str, default: float | None = None) -> None:
    limit = "none" if default is None else f"{default:g}"
    parser.add_argument(
        "--timeout", metavar="S", type=positive_float, default=default, help=f"{what} (default: {limit})"
    )


def add_campaign(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running many items")
    place = group.add_mutually_exclusive_group()
    place.add_argument("--jobs", metavar="N", type=positive_integer, help="local processes (default: one a core)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    group.add_argument("--results", metavar="FILE.jsonl", help="append results here as they come; a rerun resumes")
