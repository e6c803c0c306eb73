"""Writing an instance as JSON, CSV or standard text."""

from __future__ import annotations

import csv
import io
import json
import re
from pathlib import Path

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath, spreadsheet_text, write_atomically
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.io.instances.text import write_standard
from cyclefront.model.io.sheets import delimited_rows, distinct
from cyclefront.model.rational import show


def write_instance(instance: Instance, path: FilePath, format: str | None = None) -> None:
    """Write "json", "csv" or "standard" text. Without a `format`, the file's suffix decides."""
    write_atomically(path, instance_text(instance, output_layout(path, format)))


def output_layout(path: FilePath, format: str | None) -> str:
    suffix = Path(path).suffix.lower()[1:]
    layout = (format or {"": "standard", "jsp": "standard"}.get(suffix, suffix)).lower()
    layout = "standard" if layout in ("txt", "text") else layout
    if layout not in ("json", "csv", "standard"):
        raise InputError(
            f"cannot write {layout!r:.20}: the layouts are json (.json), csv (.csv) and "
            "standard (.txt)"
        )
    return layout


def instance_text(instance: Instance, layout: str) -> str:
    if layout == "json":
        document = instance_to_json(instance)
        document.pop("notes", None)  # They speak of another file.
        products = ",\n".join(f"  {json.dumps(product)}" for product in document.pop("products"))
        return f'{json.dumps(document)[:-1]}, "products": [\n{products}\n]}}\n'
    if instance.features:
        raise InputError(
            f"the {layout} layout would lose the shop's {', '.join(sorted(instance.features))}, "
            "and so read back as another shop; write a .json file, or say --to json"
        )
    return _table(instance) if layout == "csv" else write_standard(instance)


def is_written_as(instance: Instance, text: str) -> bool:
    """Whether writing the instance gives this very text. In a table, only the tasks count."""
    if not re.match('Product,Step,Resource,"?Duration', text):
        return instance_text(instance, "json" if text[0] == "{" else "standard") == text
    ours, theirs = (
        [(row.cells[:4], len(row.cells)) for row in delimited_rows(each, ",")][1:]
        for each in (instance_text(instance, "csv"), text)
    )
    return ours == theirs


def left_out(instance: Instance, layout: str) -> list[str]:
    """What the layout does not keep of the instance. None of it changes the shop."""
    names = "".join((*instance.product_names, *instance.resource_names))
    lost = {
        "names": layout == "standard" and (instance.task_names or not names.isdigit()),
        "unit": layout == "standard" and instance.unit,
        "families": layout != "json" and any(instance.families),
        "changeovers": layout != "json" and instance.changeovers,
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _table(instance: Instance) -> str:
    products = list(map(spreadsheet_text, distinct(instance.product_names)))
    resources = list(map(spreadsheet_text, distinct(instance.resource_names)))
    names = instance.task_names
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    unit = f" ({instance.unit})" if instance.unit else ""
    header = ["Product", "Step", "Resource", f"Duration{unit}"]
    writer.writerow([*header, "Operation name"] if names else header)
    for product, route in enumerate(instance.routes):
        for step, (resource, time) in enumerate(route):
            row = [products[product], step + 1, resources[resource], show(time)]
            writer.writerow([*row, spreadsheet_text(names[product][step])] if names else row)
    # Without the mark, Excel takes UTF-8 for a code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
