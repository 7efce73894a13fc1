"""Fits that earlier releases saved, brought up to the present format."""

from collections.abc import Callable

from pyroche.base.documents import Document


def up_to_date(document: Document) -> Document:
    """Return a saved fit in the present format."""
    if document["format"] < 2:
        source = document["input"]
        data = source["data"] | {"warnings": []}
        document = _each_fit(document, _from_format_1) | {"input": source | {"data": data}}
    if document["format"] < 3:
        source = document["input"] | {"digest": None}
        document = _each_fit(document, _from_format_2) | {"input": source}
    return document


def _each_fit(document: Document, change: Callable[[Document], Document]) -> Document:
    models = {name: change(other) for name, other in document.get("models", {}).items()}
    return change(document) | {"models": models}


def _from_format_1(document: Document) -> Document:
    """Return a fit of format 1 in format 2.

    Format 1 knew one scattering law and a linear phase law, had no notes apart from its warnings,
    and put the Lambert fraction before the drift in a vector.
    """
    state, posterior = document["state"], document["posterior"]

    def reordered(vector: list[float]) -> list[float]:
        return [*vector[:-2], vector[-1], vector[-2]] if state["free_period"] else vector

    if posterior:
        posterior = posterior | {"vectors": [reordered(x) for x in posterior["vectors"]]}
    return document | {
        "notes": [],
        "density_range": None,
        "observables": None,
        "has_signal": not any("no clear curve" in text for text in document["warnings"]),
        "diagnosis": None,
        "posterior": posterior,
        "state": state
        | {
            "pole": "pole_longitude" in document["parameters"],
            "phase_law": "linear",
            "delta_chi2": state["rise"],
            "vector": reordered(state["vector"]),
            "boundary": [reordered(vector) for vector in state["outline"]],
        },
    }


def _from_format_2(document: Document) -> Document:
    """Return a fit of format 2 in format 3.

    Format 2 had no measured density, second period, chords or rivals for a forecast. It gave the
    noise scale as the Δχ² of the boundary, and rendered ellipsoids as meshes.
    """
    state = document["state"]
    added = {"inflation": state["delta_chi2"], "meshed": True}
    added |= {"rivals": [], "noise": {}}
    lacking: Document = {"measured_density": None, "second_period": None, "density_bounds": []}
    lacking["occultations"] = None
    return document | lacking | {"preferred": document["model"], "state": state | added}
