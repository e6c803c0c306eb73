"""Whatever `convert` or `to_frame` wrote reads back unchanged, however awkward its names."""

import random
from fractions import Fraction

import pytest

from cyclefront import Instance, read_instance
from cyclefront.model.io.instances import write_instance

NAMES = [
    *("M1/M2", "A|B", "Saw", "Mill", "Saw or Mill", "a;b", "1,5", "[a, b]", "M1 M2", "M1", "M2"),
    *("Total", "# x", "=A1", "-", "〃", '"', "3.0", "N/A", "Product", "min", "open shop", "a\nb"),
]
UNITS = ["", "min", "shifts", "min/pc", "pcs/h", "min (net)", "hh:mm", "a,b"]
TIMES = [1, 20, Fraction(1, 3), Fraction(9, 8), 1000]


@pytest.mark.parametrize("seed", range(40))
def test_awkward_names_read_back(seed, tmp_path):
    draw = random.Random(seed)
    routes = [[(draw.randrange(3), draw.choice(TIMES)) for _ in range(3)] for _ in range(3)]
    shop = Instance(
        routes,
        draw.choice(NAMES),
        product_names=draw.sample(NAMES, 3),
        resource_names=draw.sample(NAMES, 3),
        task_names=[draw.choices(NAMES, k=3) for _ in routes] if seed % 2 else None,
        unit=draw.choice(UNITS),
    )
    for suffix in ("json", "csv", "txt"):
        write_instance(shop, path := tmp_path / f"open-shop.{suffix}")
        read = read_instance(path)
        assert (read.hash, read.unit) == (shop.hash, "" if suffix == "txt" else shop.unit)
    assert Instance.from_frame(shop.to_frame()).hash == shop.hash


def test_a_table_of_the_first_release_reads_with_a_note(tmp_path):
    path = tmp_path / "shop.csv"
    path.write_text("Product,Step,Resource,Duration (min)\nA,1,M1/M2,1.5\nA,2,A|B,1/3\n")
    instance = read_instance(path)
    assert instance.routes == (((0, Fraction(3, 2)), (1, Fraction(1, 3))),)
    assert instance.resource_names == ("M1/M2", "A|B")
    assert "'M1/M2' names several machines" in instance.notes[-1]
