"""A user's file in our own JSON layout, whose keys may be misspelt, misplaced or foreign."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import VARIANTS_FORMAT, check_format
from cyclefront.model.io.instances import json_tables
from cyclefront.model.io.instances.native import KEYS, VARIANT_KEYS, instance_from_json
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, ignoring
from cyclefront.model.io.instances.tables.titles import (
    ALTERNATIVE,
    PREDECESSOR,
    SUCCESSOR,
    UNIT_TITLE,
    VERSION,
    claims,
)
from cyclefront.model.io.source import check_durations, check_task_count


def _levels(shop: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The objects of our own layout, by their kind."""

    def objects(owners: Iterable[Any], key: str) -> list[Any]:
        lists = (owner[key] for owner in owners if isinstance(owner.get(key), list))
        return [each for own in lists for each in own if isinstance(each, dict)]

    products = objects([shop], "products")
    return {
        "shop": [shop],
        "product": products,
        "task": objects(products, "tasks"),
        "changeover": objects([shop], "changeovers"),
    }


def is_native(source: InstanceSource, shop: Mapping[str, Any]) -> bool:
    """Other programs say "products" too, and a key such as "quantity" needs the table reader."""
    if shop.get("format") == VARIANTS_FORMAT or not json_tables.is_products(shop["products"]):
        return not json_tables.is_operations(shop["products"]) or "format" in shop
    levels = _levels(shop)
    first = levels["task"][0] if levels["task"] else {}
    numbered = str(first.get("resource")).isdigit() and "duration" in first
    if source.options.columns or not (numbered or ("format" in shop and "resource" in first)):
        return False
    return not any(map(_could_matter, _unknown(source, levels, ("product", "task"))))


def _unknown(
    source: InstanceSource, levels: Mapping[str, list[Any]], kinds: Iterable[str]
) -> list[str]:
    keys = (key for kind in kinds for key in sorted(set().union(*levels[kind]) - KEYS[kind]))
    return [key for key in dict.fromkeys(keys) if not source.ignores(key)]


def _could_matter(key: str) -> bool:
    topics = (UNIT_TITLE, PREDECESSOR, SUCCESSOR, ALTERNATIVE, VERSION)
    return bool(claims(key)) or any(key in topic for topic in topics)


def read_native(source: InstanceSource, shop: dict[str, Any], name: str) -> Instance:
    check_format(shop)
    levels, varied = _levels(shop), shop.get("format") == VARIANTS_FORMAT
    unused = []
    for kind, objects in levels.items():
        for key in sorted(set().union(*objects) - {"format"}):
            known = key in KEYS[kind] and (varied or key not in VARIANT_KEYS)
            if source.ignores(key) and key not in ("products", "tasks", "resource", "duration"):
                for each in objects:
                    each.pop(key, None)
            elif known or (kind == "shop" and key not in VARIANT_KEYS and not _near(key, kind)):
                continue
            elif any(each.get(key) for each in objects):
                refuse_key(key, kind, varied)
            unused.append(key)
    instance = instance_from_json(shop, name)
    check_task_count(instance.task_count)
    times = (*instance.delays, *instance.setups, [each.duration for each in instance.changeovers])
    check_durations(time for route in instance.routes for _, time in route)
    if instance.features:
        check_durations(time for row in times for time in row)
    source.note_unused(
        "key", [key for key in dict.fromkeys(unused) if key not in shop or key in KEYS["shop"]]
    )
    return instance


def _near(key: str, kind: str) -> list[str]:
    return difflib.get_close_matches(key[:40].lower(), sorted(KEYS[kind] & VARIANT_KEYS), 1, 0.75)


def refuse_key(key: str, kind: str, varied: bool) -> None:
    """Stop at a key that would change the shop if it were used.

    A file must mean the same shop in every release, so the variants' keys need format 2.
    """
    leave = Way("to read the shop without it", ignoring(key))
    if key in KEYS[kind] and key != "family":
        raise Unsettled(f'"{key}" counts only in a file that says "format": 2; add that', leave)
    if varied and (near := _near(key, kind) or sorted(VARIANT_KEYS & {key})):
        where = [own for own, keys in KEYS.items() if near[0] in keys]
        raise Unsettled(f'a {kind} has no key {key!r:.40}; a {where[0]} has "{near[0]}"', leave)
    if varied and _could_matter(key):
        raise Unsettled(f"a {kind} has no key {key!r:.40}, which could change the shop", leave)
