"""Remarks on the choice of the brightness. No advice names a column that could not be one."""

from pyroche.photometry.columns import candidates, names, plausibility
from pyroche.photometry.columns.assignment import Assignment
from pyroche.photometry.columns.candidates import Candidate
from pyroche.photometry.notes import Notes


def remark(found: Assignment, declared: bool, notes: Notes) -> None:
    """Name the columns that lost: in a warning, if one holds another light curve."""
    role = "mag" if "mag" in found.roles else "flux"
    chosen = role, found.roles[role]
    tests = (candidates.has_numbers, candidates.is_in_range, candidates.is_no_error)
    rivals = [each for each in candidates.named(found) if all(t(found, *each) for t in tests)]
    rivals += [each for each in candidates.bands(found) if _holds_a_band(found, each[1])]
    different = []
    if not declared:
        different = [rival for rival in rivals if candidates.differs(found, chosen, rival)]
        unnamed = [each for each in candidates.unnamed(found) if each not in different]
        different += [each for each in unnamed if _has_a_claim(found, chosen, each)]
    if named := different or rivals:
        possible = [e for e in named if plausibility.is_light_curve(found.values(e[1]), e[0])]
        advice = [f"; to change that, use --columns {k}={i + 1} or the like" for k, i in possible]
        (notes.warn if different else notes.assume)(
            f"{role} is from {found.table.title(chosen[1])}, not from "
            f"{found.titles(index for _, index in named)}{''.join(advice[:1])}"
        )


def remark_on_name(found: Assignment, notes: Notes) -> None:
    """Let no weak name win in silence."""
    column = found.roles.get("mag")
    if column is None or found.described(column) == "mag":
        return
    name, values = found.table.header[column], found.values(column)
    remark = f"{found.table.title(column)} is taken for the magnitudes"
    supported = candidates.has_own_errors(found, column) and plausibility.is_apparent(values)
    unusual = names.is_band(name) and not plausibility.is_apparent(values)
    if names.rank(name, "mag") != 0 and not supported and plausibility.is_monotonic(values):
        notes.warn(
            f"{remark}, though it does not rise and fall, and may be a prediction; "
            "name the measurements with --columns mag=NAME or flux=NAME"
        )
    elif (names.is_ambiguous(name) or (unusual and values.min() > 0)) and not supported:
        notes.warn(
            f"{remark}, though its name may mean something else; confirm it with --columns "
            f"mag={column + 1}"
        )
    elif names.is_band(name):
        notes.assume(remark)


def _has_a_claim(found: Assignment, chosen: Candidate, unnamed: Candidate) -> bool:
    """Say whether a column of no known name has as good a claim as the one that was chosen."""
    if not candidates.differs(found, chosen, unnamed):
        return False
    if len(found.table) > 2 and candidates.is_smoother(found, chosen, unnamed):
        return True
    if candidates.has_own_errors(found, chosen[1]) or found.described(chosen[1]) == chosen[0]:
        return False
    loose = names.is_loose(found.table.header[chosen[1]], chosen[0])
    return candidates.has_own_errors(found, unnamed[1]) or (loose and unnamed[0] == "mag")


def _holds_a_band(found: Assignment, column: int) -> bool:
    """Say whether a column with the bare name of a band holds magnitudes, not H or a pixel's y."""
    apparent = plausibility.is_apparent(found.values(column))
    return apparent and candidates.varies(found, "mag", column)
