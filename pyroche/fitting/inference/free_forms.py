"""The free shape, fitted as a rock with lumps and as two lobes with lumps.

The simpler families leave a body's lumps to the noise of its chords and of its light, each apart.
Here the same lumps have to serve both, on either kind of body, so the two kinds compare fairly.
"""

from dataclasses import replace

from pyroche.base import progress
from pyroche.errors import InputError
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.inference import evidence
from pyroche.fitting.search.free_form import fit_free, through_chords
from pyroche.fitting.search.joint_fit import FreeForm, JointFit
from pyroche.fitting.search.search import Minima, allowed_solutions, with_known_mirror
from pyroche.fitting.search.solutions import Solution, distinct, same_spin
from pyroche.native.threads import parallel_map

# In χ²: a family, or another spin of the best one, that is further behind is no guide.
_HOPELESS = 25.0
_MOST_PAIRS = 2
_OWN_PARAMETERS = 2  # the two axis ratios, which the free shape fits afresh


def with_free_shape(joint: JointFit) -> JointFit:
    """Return the joint fit with the free shape, whose best solution is the one of most evidence."""
    guides = _guides(joint)
    found = parallel_map(lambda guide: fit_free(guide, joint.setup), guides)
    solutions = list(progress.watched(found, len(guides), "fitting the free shape"))
    try:
        allowed = allowed_solutions(solutions)
    except InputError as error:
        return replace(joint, failures=joint.failures | {FreeShape.name: error})
    forms = [_form(s, guide) for s, guide in zip(solutions, guides, strict=True) if s in allowed]
    best, *others = forms = sorted(forms, key=lambda form: form.score)
    shown = through_chords(best.solution)

    # Misfits under different priors do not compare, so a rival's is set by its evidence.
    rivals = (replace(f.solution, misfit=shown.misfit + f.score - best.score) for f in others)
    poles = joint.minima[guides[0].model.family.name].pole_guesses
    minima = with_known_mirror(Minima(distinct([shown, *rivals], same_spin), poles))
    return replace(joint, minima=joint.minima | {FreeShape.name: minima}, free_forms=tuple(forms))


def _guides(joint: JointFit) -> list[Solution]:
    """Return the best single body, the best pairs that have a waist, and one close rival spin."""
    names = [name for name in joint.minima if not FAMILIES[name].approximate] or list(joint.minima)
    scores = dict(zip(names, parallel_map(evidence.score, map(joint.best, names)), strict=True))
    ranked = [joint.best(name) for name in sorted(names, key=scores.__getitem__)]
    limit = min(scores.values()) + _HOPELESS
    singles = [s for s in ranked if not s.model.family.two_lobed]
    pairs = [
        s
        for s in ranked
        if s.model.family.two_lobed
        and scores[s.model.family.name] < limit
        and s.model.family.tiling(s.parts.shape).neck_ratio() < 1
    ]
    guides = [*singles[:1], *pairs[:_MOST_PAIRS]] or ranked[:1]
    leader = min(guides, key=ranked.index)
    _, *spins = distinct(joint.minima[leader.model.family.name].solutions, same_spin)
    return guides + [s for s in spins[:1] if s.misfit < leader.misfit + _HOPELESS]


def _form(solution: Solution, guide: Solution) -> FreeForm:
    """Return a solution with its score. A guide's own parameters are charged as by Akaike."""
    family = guide.model.family
    fitted = max(len(family.parameters) - _OWN_PARAMETERS, 1) if family.two_lobed else 0
    return FreeForm(solution, evidence.score(solution) + 2 * fitted, family.two_lobed)
