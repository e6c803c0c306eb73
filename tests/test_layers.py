"""Which part may import which, as `docs/architecture.md` draws it."""

import ast
from graphlib import TopologicalSorter

import pytest
from support import modules

# Within each package, a part may import only those before it.
ORDERS = {
    "cyclefront": "model heuristics solvers benchmarks cli",
    "cyclefront.solvers": "runtime bnb search mip plugins cycle_search compiled_solver warm_up "
    "shortest_cycle registry runner front goals certify solve conformance",
    "cyclefront.benchmarks": "generator reference comparison checking reporting stress study "
    "random_shops differential speed",
}
MODULES = modules()


def imports(path):
    """The modules of ours that a file imports, in functions and for type checking too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{each.name}" for each in node.names)
            found |= {name if name in MODULES else node.module for name in inner}
    return found & MODULES.keys()


IMPORTS = {name: imports(path) for name, path in MODULES.items()}


@pytest.mark.parametrize("package", ORDERS)
def test_no_part_imports_a_later_one(package):
    order = ORDERS[package].split()

    def place(name):
        part = name.removeprefix(f"{package}.").split(".")[0]
        return len(order) if part == "__main__" else order.index(part)

    for name, others in IMPORTS.items():
        for other in others:
            if name.startswith(f"{package}.") and other.startswith(f"{package}."):
                assert place(other) <= place(name), f"{name} imports {other}"


def test_no_imports_form_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_kernels_import_only_what_their_cache_is_keyed_by():
    shared = {"cyclefront.solvers.runtime.jit", "cyclefront.solvers.runtime.simd"}
    kernels = [name for name in IMPORTS if ".kernels." in name]
    assert kernels
    for name in kernels:
        folder = name.rpartition(".")[0]
        assert all(other.startswith(folder) for other in IMPORTS[name] - shared), name
