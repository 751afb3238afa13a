"""Flags that mean the same in every subcommand."""

import argparse


def add_snr(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--snr-db", type=float, required=required, metavar="DB", help="SNR in dB")


def add_ring(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ring",
        default="gaussian",
        help="gaussian (the default), eisenstein, integer, or a negative square-free d such as -7",
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="cores to use (default: all)")
