"""Imports point one way, against the flow of data."""

import ast
import graphlib
import re

from helpers import ROOT, python

# Each may import those of earlier rows, and nothing else of ours but what is in its own folder.
LAYERS = [
    "errors limits wording",
    "core runtime",
    "files lexicons",
    "breaches models",
    "meter training",
    "audit",
    "integrations",
    "compat",
    "web",
    "evaluation",
    "commands",
    "__main__",
]
LAYER = {name: number for number, names in enumerate(LAYERS) for name in names.split()}


def import_graph():
    """Each module's imports, those inside functions too. The top package only names `Meter`."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "ppsm_jax").rglob("*.py")
    }
    del paths["ppsm_jax"]

    def imported(node):
        if isinstance(node, ast.Import):
            return [alias.name for alias in node.names]
        assert node.level == 0, "imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
        names = ["ppsm_jax.meter.meter" if name == "ppsm_jax.Meter" else name for name in names]
        return [name if name in paths else node.module for name in names]

    def imports(path):
        nodes = ast.walk(ast.parse(path.read_bytes()))
        statements = (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom))
        return {name for node in statements for name in imported(node)} & paths.keys()

    return {module: imports(path) for module, path in paths.items()}


def test_imports_have_no_cycle():
    graph = import_graph()
    assert "ppsm_jax.meter.estimator" in graph["ppsm_jax.meter.meter"]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_no_step_imports_a_later_one():
    steps = {
        (module.split(".")[1], other.split(".")[1])
        for module, others in import_graph().items()
        for other in others
    }
    assert [(a, b) for a, b in steps if a != b and LAYER[a] <= LAYER[b]] == []


def test_the_cores_files_and_folders_include_each_other_in_no_circle():
    sources = ROOT / "ppsm_jax" / "core" / "c"
    modules, folders = {}, {}
    for path in sources.rglob("*.[ch]"):  # A .c file and its header are one module.
        own = path.relative_to(sources).with_suffix("").as_posix()
        included = set(re.findall(r'#include "(.*)\.h"', path.read_text()))
        modules.setdefault(own, set()).update(included - {own})
        folder = own.split("/")[0]
        folders.setdefault(folder, set()).update({one.split("/")[0] for one in included} - {folder})
    assert "dictionary" in folders["matchers"]
    for graph in (modules, folders):
        graphlib.TopologicalSorter(graph).prepare()  # It raises on a circle.


def test_a_large_job_with_the_default_model_imports_no_training_library():
    code = """if True:
        import sys
        from ppsm_jax import Meter
        Meter.load(precision="bfloat16").score(["otter7"])
        print(sorted({"jax", "flax", "optax", "orbax"} & set(sys.modules)))
    """
    assert python(code) == "['jax']"
