"""Options that several commands share."""

from argparse import Action, ArgumentError, ArgumentParser, Namespace
from typing import Any

from pyroche.fitting.model.phase_laws import PHASE_LAWS
from pyroche.fitting.settings import LAWS, LOSSES, Settings, model_names

COLUMNS_HELP = "which column is what, such as time=JD,mag=3,error=4"


class _ByName(Action):
    """Gathers NAME=VALUE into a dict. A value to fix is a number, or two for the pole."""

    def __call__(self, parser: ArgumentParser, options: Namespace, text: Any, *_: Any) -> None:
        name, equals, value = (part.strip() for part in text.partition("="))
        given = getattr(options, self.dest) or {}
        if not equals:
            raise ArgumentError(self, f"expected {self.metavar}, not {text!r}")
        if name in given:
            raise ArgumentError(self, f"{name} is given twice")
        if self.dest == "fix":
            try:
                value = [float(x) for x in value.split(",")] if name == "pole" else float(value)
            except ValueError:
                raise ArgumentError(self, f"{name} must be a number, not {value!r}") from None
        setattr(options, self.dest, given | {name: value})


def add_model_options(parser: ArgumentParser) -> None:
    """Add the options of `pyroche.fit` that bear on finding a period as well."""
    add = parser.add_argument_group("model and errors").add_argument
    add(
        "--model",
        choices=model_names(),
        help="whose values to report; by default fit shows the preferred one, as all does",
    )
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
    add(
        "--fix",
        action=_ByName,
        metavar="NAME=VALUE",
        help="hold a parameter, derived or not, such as q=0.8 or pole=3,14; may be repeated",
    )
    add(
        "--prior",
        action=_ByName,
        dest="priors",
        metavar="NAME=PRIOR",
        help="a range, such as lambert_fraction=0:0.3, or a value and width, as density=700+-100",
    )
    add("--law", choices=LAWS, help="the scattering (default mixed)")
    add("--phase-law", choices=PHASE_LAWS, help="default by the range of phase angles")
    add("--orbital-period", type=float, metavar="H", help="a moon's, to 1 %%; else it is found")
    add("--phase-law-by-band", action="store_true", help="give each band its own")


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
    add(
        "--friction-angle",
        type=float,
        metavar="DEG",
        help="how far from fluid a body may be, for the density range (default 10)",
    )
    add("--sample", action="store_true", help="sample the posterior too")
    add("--seed", type=int, metavar="N", help="for --sample (default 0)")
    add_model_options(parser)


def fit_arguments(options: Namespace) -> dict[str, Any]:
    """Return the options of `pyroche.fit` that were given."""
    values = {name: getattr(options, name, None) for name in Settings.__dataclass_fields__}
    return {name: value for name, value in values.items() if value is not None}
