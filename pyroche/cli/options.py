"""Options that several commands share."""

from argparse import ArgumentParser, Namespace
from typing import Any

from pyroche.fitting.settings import LOSSES, MODELS, Settings

COLUMNS_HELP = "which column is what, such as time=JD,mag=3,error=4"


def add_model_options(parser: ArgumentParser) -> None:
    """Add the options of `pyroche.fit` that bear on finding a period as well."""
    add = parser.add_argument_group("model and errors").add_argument
    add("--model", choices=MODELS, help="default binary; all compares them and gives a verdict")
    add("--error", type=float, metavar="MAG", help="every point's error, in place of the file's")
    add("--model-error", type=float, metavar="MAG", help="added to each error in quadrature")
    add("--scatter", action="store_true", help="fit extra scatter")
    add("--loss", choices=LOSSES, help="robust resists outliers")
    add("--phase-slope", type=float, metavar="MAG_DEG", help="hold it fixed; else it is fitted")
    add("--exposure", type=float, metavar="S", help="average the model over exposures this long")
    add("--min-period", type=float, metavar="H", help="of the search (default 2)")
    add("--max-period", type=float, metavar="H", help="of the search (default 200)")
    add("--fit-pole", action="store_const", const=True, help="even if the view changes little")
    add("--no-fit-pole", action="store_const", const=False, dest="fit_pole", help="fit one aspect")


def add_fit_options(parser: ArgumentParser) -> None:
    """Add every option of `pyroche.fit`."""
    add = parser.add_argument
    add(
        "--period",
        type=float,
        metavar="H",
        help="of a full turn, with two maxima; else it is found",
    )
    add("--refine-period", action="store_true", help="fit the period too, near the one given")
    add("--albedo", type=float, metavar="P", help="geometric; gives sizes and masses")
    add("--solar-magnitude", type=float, metavar="MAG", help="the Sun's, in the data's band")
    add("--sample", action="store_true", help="sample the posterior with emcee")
    add("--seed", type=int, metavar="N", help="for --sample (default 0)")
    add_model_options(parser)


def fit_arguments(options: Namespace) -> dict[str, Any]:
    """Return the options of `pyroche.fit` that were given."""
    values = {name: getattr(options, name, None) for name in Settings.__dataclass_fields__}
    return {name: value for name, value in values.items() if value is not None}
