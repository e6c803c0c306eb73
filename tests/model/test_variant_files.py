"""Delays, set-ups, pallets and height in files and frames."""

import json
from fractions import Fraction

import pandas as pd
import pytest
from reading_support import outcomes
from support import DATA, command

from cyclefront import InputError, Instance, read_instance
from cyclefront.model.io.instances import write_instance

SAMPLE = DATA / "format2" / "instance.json"
LINE = Instance(
    [[(0, 3), (1, 4)], [(1, 2)]],
    "line",
    product_names=["Housing", "Shaft"],
    resource_names=["Saw", "Oven"],
    unit="min",
    delays=[[5, 0], [0]],
    setups=[[1, 0], [0]],
    families=["dark", "light"],
    changeovers=[(1, "dark", "light", "3/2")],
    pallets=[2, None],
    height=2,
    task_names=[["Cut", "Bake"], ["Harden"]],
)
TABLE = """Part,Op,Machine,Run (min),Prep (s),Cooling,Colour,Carriers
Housing,20,Oven,4,,,dark,2
Housing,10,Saw,3,60,5,,
Shaft,10,Oven,2,0,-,light,
"""
COLUMNS = "setup=Prep,delay=Cooling,family=Colour,pallets=Carriers"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "line").write_text(text)
        return path

    return save


def test_the_sample_reads_and_is_written_again(tmp_path):
    assert read_instance(SAMPLE) == LINE
    write_instance(LINE, path := tmp_path / "line.json")
    assert path.read_text() == SAMPLE.read_text()


def test_a_plain_shop_stays_format_1(tmp_path):
    write_instance(Instance(LINE.routes, task_names=LINE.task_names), path := tmp_path / "a.json")
    assert json.loads(path.read_text())["format"] == 1
    assert read_instance(path).task_names == LINE.task_names


@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_no_layout_drops_a_feature(suffix, tmp_path):
    with pytest.raises(InputError, match=r"would lose the shop's height.*json"):
        write_instance(read_instance("example1", height=1), path := tmp_path / f"a.{suffix}")
    assert not path.exists()


@pytest.mark.parametrize("start", ['"format": 1,', ""])
def test_the_new_keys_count_only_under_format_2(start, saved):
    error, [plain] = outcomes(saved(SAMPLE.read_text().replace('"format": 2,', start)))
    assert '"format": 2' in str(error)
    assert (plain.routes, plain.features) == (LINE.routes, frozenset())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"delay": 5', '"delay": -5', "Housing step 1: the delay cannot be negative"),
        ('"setup": 1', '"setup": "x"', "Housing step 1: the set-up must be a number"),
        ('"pallets": 2', '"pallets": 0', 'product 1: "pallets" must be a whole number from 1'),
        ('"height": 2', '"height": 1.5', '"height" must be a whole number from 1'),
        ('"to": "light"', '"to": "red"', "changeover 1: .*red"),
        ('"resource": 1, "from"', '"resource": 7, "from"', "changeover 1: "),
        ('"from": "dark", ', "", 'changeover 1: "from" is missing'),
        ('"changeovers": [', '"changeovers": [3, ', "changeover 1: expected an object"),
        ('"delay"', '"dealy"', "no key 'dealy'; a task has \"delay\""),
        ('"pallets": 2', '"setup": 2', "a product has no key 'setup'"),
        ('"height": 2', '"pallets": 2', "a shop has no key 'pallets'"),
        ('"pallets": 2', '"quantity": 2', "no key 'quantity', which could change the shop"),
    ],
)
def test_a_fault_names_its_place(old, new, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(SAMPLE.read_text().replace(old, new)))


def test_columns_count_only_if_named(saved):
    plain = read_instance(saved(TABLE))
    assert not plain.features
    assert '--columns "setup=Prep (s)"' in " ".join(plain.notes)
    named = read_instance(saved(TABLE), columns=COLUMNS, height=2)
    assert named == LINE.replace(changeovers=(), task_names=None)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("60,5", "60,-5", "line 3: under 'Cooling', the duration -5 is negative"),
        ("5,,", "5,red,", "line 2: product 'Housing' changes its family"),
        ("5,,", "5,,3", "line 3: product 'Housing' has pallets 3, but 2 on line 2"),
        ("dark,2", "dark,0", "product Housing: the pallets must be"),
    ],
)
def test_a_fault_in_a_column_names_its_place(old, new, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_instance(saved(TABLE.replace(old, new)), columns=COLUMNS)


def test_limits_replace_the_files_own():
    assert read_instance(SAMPLE, pallets=1, height=3) == LINE.replace(pallets=1, height=3)


@pytest.mark.parametrize(
    "instance",
    [
        LINE,
        read_instance("example1"),
        Instance([[(0, "1/3"), (1, "0.1")], [(1, 0)]], unit="TU"),
        Instance([[(0, "1.25"), (0, "1.125")]], resource_names=["M1/M2"]),
    ],
)
def test_a_frame_reads_back(instance):
    assert Instance.from_frame(instance.to_frame()) == instance


def test_a_frame_is_read_as_a_file_is():
    times = pd.DataFrame(
        {"Saw": [3, 1.5], "Mill": [None, 4]}, index=pd.Index(["A", "B"], name="Job")
    )
    assert Instance.from_frame(times).routes == (((0, 3),), ((0, Fraction(3, 2)), (1, 4)))
    frame = pd.DataFrame(
        {"Part": [7, 7], "Machine": [1.0, 2.0], "X": pd.to_timedelta([1, 30], "h")}
    )
    with pytest.raises(InputError, match="columns='duration=X'"):
        Instance.from_frame(frame)
    instance = Instance.from_frame(frame, "shop", columns="duration=X")
    assert (instance.name, instance.resource_names, instance.work) == ("shop", ("1", "2"), 111_600)


@pytest.mark.slow
def test_info_shows_the_features():
    shown = command("info", SAMPLE, "--height", 3).stdout
    assert "Housing (family dark, pallets 2): Cut on Saw (3, set-up 1, delay 5)" in shown
    assert "Changeover on Oven from dark to light: 1.5\nHeight: 3" in shown
