"""The package as it is installed. `scripts/test-python` builds it and runs these."""

import base64
import dataclasses
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import episat
import pytest
from episat import Answer, Model, Validity, Verdict
from pysat.solvers import Solver

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "testdata").glob("*.ispl"))
PUBLIC = sorted((ROOT.parent / "shared/conformance/suites/public").glob("*.ispl"))
COMMAND = Path(sys.executable).with_name("episat")
HOSTILE = "</text><script>alert(1)</script>"


def command(*words, **options):
    return subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, check=False, **options)


def family(name, size):
    return Model.parse(episat.generate(name, size))


def with_formulas(name, *formulas):
    text = (ROOT / "testdata" / name).read_text().partition("Formulae")[0]
    return Model.parse(f"{text} Formulae {'; '.join(formulas)}; end Formulae")


@pytest.mark.parametrize("path", EXAMPLES + PUBLIC, ids=lambda path: path.stem)
def test_the_verdicts_are_the_commands(path):
    printed = json.loads(command("check", path, "--json", "--no-lint").stdout)["formulas"]
    outcomes = Model.load(path).check()
    assert [(own.index, own.text, own.verdict.value) for own in outcomes] == [
        (entry["index"], entry["text"], entry["verdict"]) for entry in printed
    ]


def test_options_choose_formulas_and_engines():
    model = family("muddy", 3)
    assert [outcome.index for outcome in model.check([3, 1])] == [3, 1]
    [refuted] = model.check(formula=3, engine="bmc", timeout=10)
    assert (refuted.verdict, refuted.engine, refuted.bound) == (Verdict.FALSE, "bmc", 0)
    assert str(refuted).startswith("Formula 3 is false")
    [open_one] = model.check(1, engine="bmc", max_bound=2)
    assert (open_one.verdict, open_one.reason) == (Verdict.UNKNOWN, "no counterexample up to bound 2")
    with pytest.raises(TypeError, match="three values"):
        bool(refuted.verdict)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"formula": 0}, "no formula 0"),
        ({"formula": -1}, "formula cannot be -1"),
        ({"engine": "fast"}, "no engine `fast`"),
        ({"timeout": float("nan")}, "timeout cannot be"),
        ({"max_bound": 1 << 70}, "max_bound cannot be"),
    ],
)
def test_bad_options_are_input_errors(options, words):
    with pytest.raises(episat.InputError, match=words):
        family("tgc", 2).check(**options)


def test_wrong_arguments_are_named_before_any_work():
    model = family("tgc", 2)
    for options in ({"engine": None}, {"max_bound": 1.5}, {"timeout": "1"}, {"progress": True}, {"formula": "AG p"}):
        with pytest.raises(TypeError, match=f"^{next(iter(options))} "):
            model.check(**options)
    with pytest.raises(episat.InputError, match="no formula to certify"):
        model.certify([])
    with pytest.raises(episat.InputError, match="the formats are"):
        model.emit(format="smt")
    with pytest.raises(TypeError, match=r"Model\.load"):
        Model("trains.ispl")
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(model.check(1)[0])


def test_errors_have_their_kind_and_their_place():
    with pytest.raises(episat.InputError, match=r"typo\.ispl:2:3") as caught:
        Model.parse("-- 💡\n  agent Lamp", name="typo.ispl")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.line, error.column, error.diagnostics[0].help) == (2, 3, "write `Agent`")
    with pytest.raises(episat.InputError, match="cannot read"):
        Model.load("no such file.ispl")
    with pytest.raises(episat.UnsupportedError, match="mixes"):
        with_formulas("flash.ispl", "AG EF tails").emit()
    with pytest.raises(episat.AnswerError):
        family("tgc", 2).check(solver="no-such-solver")
    with pytest.raises(episat.LimitError):
        family("gossip", 14).count(timeout=0.05)
    [warning] = with_formulas("flash.ispl", "LTL !tails U tails").warnings
    assert "is read as" in warning.message


def test_counts_are_integers_of_any_size():
    assert family("tgc", 3).count() == 20
    bits = " ".join(f"x{number} : 0..{2**50 - 1};" for number in range(300))
    text = f"Agent Environment Vars: {bits} end Vars end Agent InitStates true; end InitStates"
    assert Model.parse(text).count(engine="bdd") == 2**15000
    assert family("token-ring", 4).check(1)[0].valuations == 7


def test_a_witness_is_plain_data_that_replays_and_is_saved(tmp_path):
    [outcome] = family("ftc", 2).check(engine="bmc")
    first = outcome.witness.paths[0]
    assert first.link is None and len(first.states) == len(first.actions) + 1 and "Train1.s" in first.states[0]
    assert json.loads(json.dumps(dataclasses.asdict(first)))["states"] == first.states
    copied = pickle.loads(pickle.dumps(outcome))
    assert copied == outcome and copied.witness.replay()
    outcome.witness.save(tmp_path / "w.json")
    assert episat.Witness.load(outcome.witness.model, tmp_path / "w.json") == outcome.witness
    copied.witness.data["paths"][0]["states"].reverse()
    assert "not an initial state" in copied.witness.replay().fault


def test_a_witness_draws_itself_and_text_stays_text():
    [outcome] = family("ftc", 2).check()
    outcome.witness.data["paths"][0]["shows"] = HOSTILE
    drawing = outcome.witness._repr_svg_()
    assert HOSTILE in "".join(ElementTree.fromstring(drawing).itertext())
    embedded = re.fullmatch(
        r'<img alt="A witness" src="data:image/svg\+xml;base64,(.*)">', outcome.witness._repr_html_()
    )
    assert base64.b64decode(embedded[1]).decode() == drawing
    assert HOSTILE not in drawing and HOSTILE not in outcome.witness.to_html()


def test_explanations_and_strategies_are_plain_data():
    [mixed] = with_formulas("flash.ispl", "AG EF tails").check()
    assert mixed.witness is None and mixed.explanation.replay().unchecked
    model = with_formulas("two-doors.ispl", "<guest>F found", "<<x>> (Guest, x) F left_open")
    for outcome in model.check(strategy_rows=10):
        assert "try_left" in json.dumps(outcome.strategies)


@pytest.mark.parametrize("bound", [0, 1, 2, 3])
def test_clauses_go_to_pysat_and_its_model_is_decoded(bound):
    instance = family("ftc", 3).emit(bound=bound)
    with Solver(bootstrap_with=instance.clauses()) as solver:
        is_satisfiable = solver.solve()
        decoded = instance.decode(solver.get_model())
    assert is_satisfiable == (bound >= 2)
    expected = (Answer.YES, Verdict.FALSE) if is_satisfiable else (Answer.NO, Verdict.UNKNOWN)
    assert (decoded.answer, decoded.verdict) == expected == (instance.solve().answer, instance.solve().verdict)
    assert bool(decoded.witness and decoded.witness.replay()) == is_satisfiable


def test_instances_are_the_commands_files(tmp_path):
    model = family("ftc", 3)
    instance = model.emit(bound=2)
    assert bytes(instance).decode() == command("emit", "-", "-k", 2, "-o", "-", input=model.source).stdout
    instance.save(tmp_path / "f.cnf")
    assert episat.Instance.open(tmp_path / "f.cnf").model.formulas == model.formulas
    with pytest.raises(episat.AnswerError):
        instance.decode([-abs(literal) for literal in instance.clauses()[0]])
    for other in ("aig", "qdimacs", "qcir"):
        with pytest.raises(episat.UnsupportedError):
            model.emit(format=other, bound=1).clauses()


def test_certificates_hold_for_their_model_only(tmp_path):
    model = Model.load(ROOT / "testdata/flash.ispl")
    model.certify().save(tmp_path / "proof.json")
    found = episat.Certificate.load(tmp_path / "proof.json").verify(model)
    assert all(found) and [own.verdict for own in found] == [outcome.verdict for outcome in model.check()]
    blind = Model.parse(model.source.replace("lit = true and", "lit = false and"))
    [refused] = model.certify(4).verify(blind)
    assert not refused and refused.validity is Validity.INVALID


def test_a_long_call_lets_other_threads_run_and_stops_on_ctrl_c():
    model, has_started = family("gossip", 14), threading.Event()

    def interrupt():
        has_started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        model.check(1, progress=lambda _: has_started.set())
    assert family("tgc", 2).check(1)[0].verdict is Verdict.TRUE


def test_the_command_keeps_its_exit_codes_and_starts_itself_for_a_campaign(tmp_path):
    assert command("--version").stdout == f"episat {episat.__version__}\n"
    assert [command("check", *words).returncode for words in ([ROOT / "testdata/flash.ispl"], [])] == [1, 2]
    (tmp_path / "set.toml").write_text('version = 1\n[[instances]]\nfamily = "ftc"\nsizes = 2\nbounds = 2\n')
    for words in ("make set.toml -o set", "run set -o results --solver cadical"):
        assert command("bench", *words.split(), cwd=tmp_path).returncode == 0
    assert "solved,satisfiable" in command("bench", "report", "results", "--runs-csv", "-", cwd=tmp_path).stdout


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trains.ispl").write_text(episat.generate("ftc", 3))
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert len(examples) >= 3
    subprocess.run([sys.executable, "-c", "\n".join(examples)], check=True)
