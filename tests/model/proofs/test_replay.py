"""The checker, on proofs written by hand and on mutated ones."""

import gzip
import io
import random
import re
from fractions import Fraction

import pytest
from support import case, least_flow_times, shared

from cyclefront import Instance, read_instance
from cyclefront.model.proofs import checker
from cyclefront.model.proofs.checker import CertificateError, replay
from cyclefront.model.proofs.folder import proven_by
from cyclefront.model.proofs.program import Program
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.solver import Request
from cyclefront.solvers.certify.certifier import Certifier

# One product that uses one resource for 2 and then for 3. At cycle 10 its least flow time is 5.
TINY = Instance([[(0, 2), (0, 3)]])
MODEL = """VER 1.0
VAR 3
t0 t1 k0_1
INT 1
2
OBJ min
2 0 -1 1 1
CON 4 0
route G 2 2 1 1 0 -1
wait G -12 2 0 1 1 -1
gap G 2 3 1 1 0 -1 2 -10
gap G -7 3 0 1 1 -1 2 10
RTP range {} inf
SOL 0
"""


def run(lines, flow_time=5):
    text = MODEL.format(flow_time - 3) + f"DER {len(lines)}\n" + "\n".join(lines)
    program = Program(TINY, Statement.at(Fraction(10), Fraction(flow_time)))
    return replay(program, io.BytesIO(text.encode()))


@pytest.mark.parametrize(
    "lines",
    [
        ["a G 2 OBJ { lin 1 0 1 } -1"],
        ["a L -1 2 0 1/2 1 -0.5 { lin 1 0 -1/2 } 5", "b G 2 OBJ { lin 1 4 -2 } 0"],
        ["a G 0 1 2 1 { rnd 2 0 1/10 3 1/10 } 5", "b G 2 OBJ { lin 2 2 1 4 10 } -1"],
        [
            "a G 0 1 2 1 { asm } 8",
            "b L -1 1 2 1 { asm } 8",
            "c G 2 OBJ { lin 2 2 1 4 10 } 8",
            "d G 1 0 { lin 3 0 1 3 1 5 -10 } 8",
            "e G 2 OBJ { uns 6 4 7 5 } -1",
        ],
    ],
)
def test_each_rule_proves_a_true_bound(lines):
    assert run(lines) == len(lines)
    with pytest.raises(CertificateError, match="not the relation to prove"):
        run(lines, flow_time=6)


def split(low, high, uns="6 4 7 5"):
    """k ≥ 1 gives a flow time of 15 and k ≤ −1 is impossible, but k = 0 is left out."""
    return [
        f"a {high} {{ asm }} -1",
        f"b {low} {{ asm }} -1",
        "c G 3 OBJ { lin 2 2 1 4 10 } -1",
        "d G 1 0 { lin 3 0 1 3 1 5 -10 } -1",
        f"e G 3 OBJ {{ uns {uns} }} -1",
    ]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["a G 3 OBJ { lin 1 0 1 } -1"], "does not give"),
        (["a G 3 OBJ { lin 1 0 3/2 } -1"], "does not give"),
        (["a G 3 OBJ { lin 0 } -1"], "does not give"),
        (["a G 3 OBJ { lin 1 1 -1 } -1"], "wrong sign"),
        (["a L 0 0 { lin 2 0 1 1 1 } -1"], "wrong sign"),
        (["a L 12 OBJ { lin 1 1 -1 } -1", "b G 12 OBJ { lin 1 4 1 } -1"], "wrong sign"),
        (["a G 3 OBJ { asm } -1"], "rests on an assumption"),
        (["a G 3 OBJ { asm } -1", "b G 3 OBJ { lin 1 4 1 } -1"], "rests on an assumption"),
        (["a G 1 0 { asm } -1", "b G 3 OBJ { rnd 1 4 1/2 } -1"], "rests on an assumption"),
        (["a G 3 OBJ { sol } -1"], "rule must be"),
        (["a G 3 OBJ { lin 1 4 1 } -1"], "constraint 4 does not come earlier"),
        (["a G 3 OBJ { lin 1 5 1 } -1", "b G 3 OBJ { lin 1 4 1 } -1"], "constraint 5 does not"),
        (["a G 3 OBJ { asm } -1", "b G 3 OBJ { lin 1 -1 1 } -1"], "constraint -1 does not"),
        (["a G 0 0 { lin 0 } 5", "b G 0 0 { lin 0 } 0", "c G 0 0 { lin 1 4 1 } 0"], "last use"),
        (["a G 0 0 { lin 0 } 4", "b G 0 0 { lin 1 4 1 } -1"], "last use"),
        (["a G 1 2 0 -1/3 1 1/3 { rnd 1 0 1/3 } -1"], "need not be whole"),
        (["a G 2 OBJ { rnd 1 0 1 } -1"], "need not be whole"),
        (["a G 0 1 2 1/2 { rnd 2 0 1/20 3 1/20 } -1"], "need not be whole"),
        (["a G 1 1 2 1 { rnd 2 0 1/10 3 1/10 } -1"], "does not give"),
        (split("L -1 1 2 1", "G 1 1 2 1"), "do not cover"),
        (
            ["a G 1/2 1 2 1 { asm } -1", "b L -1/2 1 2 1 { asm } -1", "c G 0 0 { uns 4 4 5 5 } 0"],
            "do not cover",
        ),
        (split("L -1 1 2 1", "G 1 1 2 1", "6 4 7 4"), "do not cover"),
        (split("L -1 1 2 1", "G 1 1 2 1", "6 4 7 0"), "must be an assumption"),
        (["a G 3 OBJ { asm } -1", "b L 2 OBJ { asm } -1", "c G 3 OBJ { uns 4 4 4 5 } 0"], "cover"),
        (
            ["a G 1 1 2 1/2 { asm } -1", "b L 0 1 2 1/2 { asm } -1", "c G 0 0 { uns 4 4 5 5 } 0"],
            "do not cover",
        ),
        (
            ["a G 1 1 2 1 { asm } -1", "b L 0 1 2 -1 { asm } -1", "c G 0 0 { uns 4 4 5 5 } 0"],
            "do not cover",
        ),
        *(
            (["a G 1 1 2 1 { asm } -1", "b L 0 1 2 1 { asm } -1", "c G 3 OBJ { lin 2 2 1 4 10 } -1",
              f"d G 3 OBJ {{ uns {uns} }} -1"], cause)
            for uns, cause in [
                ("6 4 6 5", "rests on an assumption"),
                ("6 5 6 4", "rests on an assumption"),
                ("6 4 0 5", "constraint 0 does not give"),
                ("0 5 6 4", "constraint 0 does not give"),
            ]
        ),
        (["a G 3 1 3 1 { asm } -1"], "out of range"),
        (["a G 3 1 -1 1 { asm } -1"], "out of range"),
        (["a E 3 OBJ { asm } -1"], "sense must be"),
        (["a G 3 2 0 1 0 1 { asm } -1"], "malformed"),
        (["a G 3 OBJ { lin 2 0 1 } -1"], "malformed"),
        (["a G 3 OBJ { lin 1 0 1e999999999 } -1"], "malformed"),
        (["a G 3 OBJ { lin 1 0 1/0 } -1"], "malformed"),
        (["a G nan OBJ { lin 1 0 1 } -1"], "malformed"),
        (["a G 3 OBJ { lin 1 0 1"], "malformed"),
        ([], "number of derivations"),
        (["a G 0 0 { lin 0 } -1" + " " * (1 << 22)], "over 4 MiB"),
        (["\n" * 200], "blank or comments"),
        ([f"a G -1/{10**50 + each} 0 {{ lin 0 }} -1" for each in range(50)], "denominator"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_no_faulty_step_proves_a_false_bound(lines, cause):
    with pytest.raises(CertificateError, match=rf"^line [\d,]+: .*{cause}"):
        run(lines, flow_time=6)


def test_memory_is_bounded_and_last_uses_free_it(monkeypatch):
    monkeypatch.setattr(checker, "MAX_HELD_BYTES", 50_000)
    monkeypatch.setattr(checker, "MAX_ASSUMPTIONS", 10)
    assert run([f"a G 2 OBJ {{ lin 1 0 1 }} {5 + each}" for each in range(500)]) == 500
    with pytest.raises(CertificateError, match="at once"):
        run(["a G 2 OBJ { lin 1 0 1 } -1"] * 500)
    with pytest.raises(CertificateError, match="over 10 assumptions"):
        run(["a G 2 OBJ { asm } -1"] * 11)


def test_a_certificate_from_another_writer_passes(tmp_path):
    path = tmp_path / "cycle-17-flow-60.vipr"
    path.write_bytes(shared("cases/example1-17.vipr").read_bytes())
    assert proven_by(path, read_instance("example1")) == Statement.at(17, 60)


SHOP = case("pa00-0")
CYCLE = SHOP.bottleneck
LEAST = least_flow_times("pa00-0")[CYCLE]


@pytest.fixture(scope="module", params=["one cycle", "a range"])
def certificate(request, tmp_path_factory):
    """The instance, the statement and the lines of a sound certificate."""
    shop, statement = SHOP, Statement.at(CYCLE, LEAST)
    if request.param == "a range":  # F(19) = 56 and F(21) = 58
        shop, statement = read_instance("example1"), Statement(*map(Fraction, (19, 22, 1, 37)))
    certifier = Certifier(shop, tmp_path_factory.mktemp("proofs"), 10**6, Request())
    certifier.prove([statement])
    path = certifier.written[0]
    return shop, proven_by(path, shop), gzip.decompress(path.read_bytes()).decode().splitlines()


def fails(shop, statement, lines):
    try:
        replay(Program(shop, statement), io.BytesIO("\n".join(lines).encode()))
    except CertificateError as error:
        return re.match(r"line [\d,]+: ", str(error))
    return False


def changed(lines, place, word, change):
    words = lines[place].split()
    words[word] = str(change(words[word]))
    return [*lines[:place], " ".join(words), *lines[place + 1 :]]


def where(lines, text):
    return [place for place, line in enumerate(lines) if text in line]


def test_every_number_of_the_model_is_held_against_the_instance(certificate):
    shop, statement, lines = certificate
    numbers = [
        (place, word)
        for place in range(3, where(lines, "DER")[0] + 1)
        for word, text in enumerate(lines[place].split())
        if re.fullmatch(r"-?[\d/]+", text)
    ]
    first = dict(reversed(numbers))
    for place, word in [*first.items(), *random.Random(0).sample(numbers, 40)]:
        assert fails(shop, statement, changed(lines, place, word, lambda n: Fraction(n) + 1))
    assert fails(shop, statement, [line.replace("OBJ min", "OBJ max") for line in lines])
    assert fails(shop, statement, [*lines, lines[-1]])


def test_a_changed_multiplier_or_a_dropped_branch_fails(certificate):
    (shop, statement, lines), rng = certificate, random.Random(1)
    for _ in range(25):
        place = rng.choice(where(lines, "{ lin"))
        words = lines[place].split()
        word = rng.randrange(words.index("lin") + 3, len(words) - 2, 2)
        assert fails(shop, statement, changed(lines, place, word, lambda n: Fraction(n) + 1))
        assert fails(shop, statement, lines[: rng.randrange(len(lines))])
    for place in where(lines, "{ uns")[-25:]:
        head, cited = lines[place].split("uns")
        one, _, other, _, _, last_use = cited.split()
        for kept in (one, other):
            dropped = [*lines[:place], f"{head}lin 1 {kept} 1 }} {last_use}", *lines[place + 1 :]]
            # A branch's case may be discharged again higher up, but not the last one's.
            assert fails(shop, statement, dropped) or place < len(lines) - 1


def test_no_mutation_proves_a_raised_claim(certificate):
    (shop, statement, lines), rng = certificate, random.Random(2)
    raised = statement._replace(intercept=statement.intercept + 1)
    true, false = Program(shop, statement), Program(shop, raised)
    derivation = lines[where(lines, "DER")[0] :]
    restated = [line.replace(f"G {true.bound} OBJ", f"G {false.bound} OBJ") for line in derivation]
    model = list(false.lines())
    assert fails(shop, raised, lines) and fails(shop, raised, model + derivation)
    for _ in range(100):
        # Mutate the very line that the checker objects to.
        line = int(re.sub(r"\D", "", fails(shop, raised, model + restated)[0]))
        place = line - 1 - len(model)
        word = rng.randrange(1, len(restated[place].split()))
        words = ["asm", "rnd", "L", "0", "1", "-1", "2", str(rng.randrange(line)), "OBJ"]
        mutant = changed(restated, place, word, lambda _: rng.choice(words))  # noqa: B023
        assert fails(shop, raised, model + mutant)
    unsupported = [re.sub(r"OBJ { lin .* }", "OBJ { asm }", line) for line in restated]
    assert fails(shop, raised, model + unsupported)
