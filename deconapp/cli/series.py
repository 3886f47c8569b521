"""The flags that open a text table as a time series."""

import argparse

from deconapp.model.source import TraceSource


def add_series_flags(parser: argparse.ArgumentParser) -> None:
    pass


def is_series(arguments: argparse.Namespace) -> bool:
    return False


def open_series_input(arguments: argparse.Namespace) -> TraceSource:
    raise NotImplementedError
