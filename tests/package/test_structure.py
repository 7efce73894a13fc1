import ast
import re
from graphlib import TopologicalSorter

import programs
from datafiles import ROOT

# Each layer may import only from those on earlier lines.
LAYERS = [
    {"errors"},
    {"base"},
    {"native", "photometry"},
    {"shapes", "occultations"},
    {"classical", "light", "diagnostics", "geophysics"},
    {"fitting"},
    {"batch", "plot", "report", "loading"},
    {"cli", "sorcha"},
    {"__main__", "__init__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
SOURCES = sorted((ROOT / "pyroche").rglob("*.py"))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in SOURCES}


def imports(path):
    """The package's modules that a file imports, even if only for its annotations."""
    tree = ast.parse(path.read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in MODULES:
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def layer(module):
    return [*module.split("."), "__init__"][1]


def test_imports_run_one_way_between_layers():
    for module, path in MODULES.items():
        for imported in imports(path):
            same = layer(imported) == layer(module)
            assert same or HEIGHT[layer(imported)] < HEIGHT[layer(module)], (module, imported)


def test_no_imports_run_in_a_circle():
    graph = {module: set(imports(path)) for module, path in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_only_the_driver_can_stop_print_or_keep_state():
    # To write into the variable `text` is to format a message.
    pattern = r"^[^!]*\b(stop|print|save|common)\b|^[^!]*\bwrite *\((?!text,)"
    forbidden = re.compile(pattern, re.MULTILINE)
    sources = [path for path in (ROOT / "fortran").glob("*/*.f90") if path.parent.name != "driver"]
    assert len(sources) > 30
    assert [path.name for path in sources if forbidden.search(path.read_text())] == []


def test_no_fortran_module_can_clash_with_a_users():
    for path in (ROOT / "fortran").glob("*/*.f90*"):
        for name in re.findall(r"^ *module +(\w+) *$", path.read_text(), re.MULTILINE):
            assert re.fullmatch(r"pyroche(_\w+)?", name), f"call {name} pyroche_{name}"


def test_the_driver_reaches_the_library_through_one_module():
    text = "".join(path.read_text() for path in (ROOT / "fortran" / "driver").glob("*.f90"))
    used = set(re.findall(r"^[ !$]*use (\w+)", text, re.MULTILINE))
    assert used - set(re.findall(r"^module (\w+)", text, re.MULTILINE)) == {"pyroche"}


def test_the_settings_for_fpm_are_those_that_meson_would_write():
    version = re.search(r" version: '(.*)'", (ROOT / "meson.build").read_text())[1]
    template = (ROOT / "fortran" / "base" / "build_settings.f90.in").read_text()
    filled = template.replace("@lapack_prefix@", "").replace("@version@", version)
    assert (ROOT / "fortran" / "fpm" / "build_settings.f90").read_text().endswith(filled)


def test_solving_and_fitting_load_no_plotting_or_table_library(tmp_path):
    code = """
import sys, pyroche
pyroche.light_curve(pyroche.solve(0.6, 0.3), [0.1])
pyroche.fit(pyroche.example_file(), 13.7744, model="jacobi")
heavy = {"astropy", "matplotlib", "pandas", "rich", "scipy_openblas32", "trimesh"}
print(sorted(heavy & set(sys.modules)))
"""
    assert programs.python(code, tmp_path) == "[]\n"
