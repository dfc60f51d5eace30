"""Finding a study, reading its YAML safely, and saying what is wrong with it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from reliafuse.reading import limits
from reliafuse.reading.study.study_file import example_names, load_study
from reliafuse.schemas.errors import InputError

START = "kind: repair\ndata: t.csv\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"time\n12\n")
    return tmp_path


def load(folder, text, encoding="utf-8"):
    (folder / "study.yaml").write_bytes(text.encode(encoding))
    return load_study(folder)


def refusal(folder, text):
    with pytest.raises(InputError) as caught:
        load(folder, text)
    return str(caught.value)


def test_a_folder_gives_a_snapshot_of_its_study(folder):
    inputs = load(folder, START)
    (folder / "t.csv").unlink()
    assert (inputs.files, inputs.text) == ({"t.csv": b"time\n12\n"}, START.encode())
    assert (inputs.origin, inputs.study.name) == (str((folder / "study.yaml").resolve()), folder.name)


def test_stated_keys_win_unless_they_are_none(folder):
    load(folder, START + "unit: h\nfield: a\n")
    study = load_study(folder / "study.yaml", unit=None, field="b").study
    assert (study.unit, study.field) == ("h", "b")


def test_a_bare_table_needs_its_kind(folder):
    with pytest.raises(InputError, match="--kind repair"):
        load_study(folder / "t.csv", kind=None)
    inputs = load_study(folder / "t.csv", kind="life")
    assert (inputs.study.name, list(inputs.files), inputs.text) == ("t", ["t.csv"], None)


def test_an_example_is_found_by_name_even_beside_a_folder_of_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo").mkdir()
    assert "demo" in example_names()
    assert load_study("demo").origin == load_study("example:demo").origin == "example:demo"


@pytest.mark.parametrize(
    ("reference", "cause"),
    [("dmeo", "Did you mean demo"), ("x" * 5_000, "no such"), ("a\0", "no such")],
    ids=["mistyped", "long", "null"],
)
def test_a_reference_to_nothing(reference, cause):
    with pytest.raises(InputError, match=cause):
        load_study(reference)


def test_loading_a_study_does_not_import_pandas():
    code = "import sys, reliafuse.reading.study.study_file as s; s.load_study('demo'); print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize(
    ("name", "encoding"), [("齿轮箱", "utf-8-sig"), ("齿轮箱", "utf-16"), ("齿轮箱", "gb18030"), ("Prüfung", "cp1252")]
)
def test_common_encodings(folder, name, encoding):
    assert load(folder, f"{START}name: {name}\r\n", encoding).study.name == name


@pytest.mark.parametrize(
    "word", ["no", "on", "true", "1:30", "1e3", "1.10", "007", "2026-01-31", "${oc.env:HOME}", "=1+1"]
)
def test_text_stays_as_written(folder, word):
    study = load(folder, f"{START}field: {word}\nsources:\n  {word}: {{}}\nwhere:\n  a: {word}\n").study
    assert (study.field, list(study.sources), study.where) == (word, [word], {"a": word})


def test_numbers_and_flags_reach_their_types(folder):
    text = "at: [1e3, 010, 2.50]\nskip_bad_rows: yes\nsources:\nsettings: {level: 0.90, a: 1e3, b: false, c: no}\n"
    study = load(folder, START + text).study
    assert (study.at, study.skip_bad_rows) == ([1000, 10, 2.5], True)
    assert study.settings == {"level": 0.9, "a": 1000, "b": False, "c": "no"}


def test_anchors_and_merges(folder):
    study = load(folder, START + "sources:\n  a: &a {factor: 2, worth: 3}\n  b: {worth: 4, <<: *a}\n").study
    assert (study.sources["b"].factor, study.sources["b"].worth) == (2, 4)


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kind: life\n", 'line 3: the key "kind" is given twice'),
        ("name: !!python/name:os.getcwd ''\n", "is not allowed"),
        ("at: &a [*a]\n", "names no anchor"),
        ("at: " + "[" * 40 + "]" * 40, "30 levels"),
        (LAUGHS, "aliases expanded"),
        ("#" * limits.MAX_STUDY_BYTES, "larger than 1 MB"),
        ("---\nkind: life\n", "second document"),
        ("sources:\n\ta: {}\n", "line 4: this is not valid YAML"),
        ("requirment: {}\n", "`requirment` is not a known key. Did you mean requirement?"),
        ("requirement: {limt: 4}\n", "`requirement.limt` is not a known key. Did you mean limit?"),
        ("requirement: {metric: Meen, limit: 4}\n", "Did you mean mean?"),
        ("requirement: {limit: -4}\n", '`requirement.limit` is "-4", but should be greater than 0'),
        ("requirement: {metric: b10, limit: 4}\n", "a repair study's requirement is on one of"),
        ("sources: {a: {facter: 2}}\n", "Did you mean factor?"),
        ("where: {a: {mn: 2}}\n", "Did you mean min?"),
        ("at: [1:30]\n", "should be a number"),
        ("method: pooled\n", "settings: {method: ...}"),
        ("_target_: os.getcwd\n", "not a known key"),
    ],
    ids=lambda text: text[:24],
)
def test_a_faulty_study_is_explained(folder, text, cause):
    assert cause in refusal(folder, START + text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "a study holds keys"),
        ("data: t.csv\n", "`kind` is missing"),
        ("kind: life\ndata: u.csv\n", "u.csv: there is no such file"),
        ("kind: life\ndata: .\n", "a folder, a device or a pipe"),
        ("kind: life\ndata: {file: t.csv}\n", "would name a source"),
    ],
)
def test_a_study_without_usable_data(folder, text, cause):
    assert cause in refusal(folder, text)


def test_only_the_form_that_was_meant_is_complained_of(folder):
    message = refusal(folder, "kind: life\ndata: {a: {file: t.csv, shet: x}}\n")
    assert message == "study.yaml: `data.a.shet` is not a known key. Did you mean sheet?"


def test_a_path_written_on_windows(folder):
    assert load(folder, "kind: life\ndata: .\\t.csv\n").files == {".\\t.csv": b"time\n12\n"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_without_waiting(folder):
    os.mkfifo(folder / "pipe.csv")
    assert "a device or a pipe" in refusal(folder, "kind: life\ndata: pipe.csv\n")


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_TOTAL_BYTES", "MAX_FILES"])
def test_files_past_a_limit_are_refused(folder, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    assert "the limit" in refusal(folder, START)


def test_a_file_that_changes_while_it_is_read(folder, monkeypatch):
    real_open = Path.open

    def open_during_an_export(path, *arguments):
        with real_open(path, "ab") as file:
            file.write(b"13\n")
        return real_open(path, *arguments)

    monkeypatch.setattr(Path, "open", open_during_an_export)
    with pytest.raises(InputError, match="changed while it was being read"):
        load_study(folder / "t.csv", kind="life")
