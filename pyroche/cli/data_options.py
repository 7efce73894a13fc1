"""The options that name photometry, which several commands share."""

from argparse import ArgumentParser, Namespace

import pyroche
from pyroche.cli.options import COLUMNS_HELP
from pyroche.errors import InputError
from pyroche.photometry import Photometry

EPHEMERIS_HELP = "an MPCORB line, a saved JPL Horizons table, or a table of date, ra, dec, delta"


def add_data_options(parser: ArgumentParser) -> None:
    """Add the files, how to read them, and where their geometry comes from."""
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="photometry: tables, ALCDEF or DAMIT")
    add("--example", action="store_true", help="use the photometry of 2001 QG298 that ships here")
    add("--columns", metavar="ROLES", help=COLUMNS_HELP)
    add("--object", metavar="NAME", help="which object, if a file holds several")
    geometry = parser.add_mutually_exclusive_group().add_argument
    geometry("--ephemeris", metavar="FILE", help=EPHEMERIS_HELP)
    geometry("--horizons", metavar="TARGET", help="ask JPL Horizons, over the network")


def chosen_data(options: Namespace) -> Photometry:
    """Return the photometry of `add_data_options`."""
    sources = options.files + [pyroche.example_file()] * options.example
    if not sources:
        raise InputError("name at least one file of photometry, or try --example")
    data = pyroche.read_photometry(
        sources, columns=options.columns, ephemeris=options.ephemeris, object_name=options.object
    )
    if options.horizons:
        data = data.with_geometry(pyroche.query_horizons(options.horizons, data.time))
    return data
