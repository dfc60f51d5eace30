"""A study that was written by hand changes only where the page changes it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliafuse.reading.study.study_file import example_names, example_path
from reliafuse.schemas.errors import InputError
from reliafuse.ui.study_text import keys_of, value_at, with_key

WRITTEN = """\
# Agreed on 3 May
kind:   life      # not repairs
description: >-
    Two lines
    of text.

sheet: 1.10
requirement:
    metric: b10   # contract, 4.2
    # was 1500
    limit: 2000

# The rig
sources:
    rig: {factor: 2,   credibility: 0.7}  # harsher
at:
- 100  # first service
- 200
field:
# the end
"""


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        (["requirement", "limit"], 2500, "limit: 2000", "limit: 2500"),
        (["requirement", "metric"], "mean", "metric: b10", "metric: mean"),
        (["requirement", "at"], 5, "limit: 2000\n", "limit: 2000\n    at: 5\n"),
        (["requirement", "metric"], None, "metric: b10   #", "#"),
        (["sheet"], None, "sheet: 1.10\n", ""),
        (["sheet"], "1.20", "sheet: 1.10", "sheet: 1.20"),
        (["description"], "a: b # c", ">-\n    Two lines\n    of text.", '"a: b # c"'),
        (["sources", "rig", "factor"], 3, "factor: 2,   ", "factor: 3, "),
        (["at"], [50], "at:\n- 100  # first service\n- 200", "# first service\nat: [50]"),
        (["field"], "Mk II", "field:", "field: Mk II"),
        (["columns", "time"], "no", "field:\n", 'field:\ncolumns: {time: "no"}\n'),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_that_key_changes(path, value, old, new, newline):
    edited = with_key(WRITTEN.replace("\n", newline), "study.yaml", path, value)
    assert edited == WRITTEN.replace(old, new).replace("\n", newline)


def test_a_key_that_an_alias_ties_to_another_is_left_alone():
    text = "kind: life\nsources:\n  a: &same\n    factor: 2\n  b: *same\n"
    with pytest.raises(InputError, match="cannot change safely"):
        with_key(text, "study.yaml", ["sources", "a", "factor"], 3)


PATHS = [["unit"], ["requirement"], ["requirement", "limit"], ["sources", "rig", "factor"], ["sources", "a: b", "x"]]
TEXTS = [WRITTEN, "{kind: life} # all on a line", *(example_path(name).read_text("utf-8") for name in example_names())]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(TEXTS), st.lists(st.tuples(st.sampled_from(PATHS), st.none() | st.text(min_size=1)), max_size=4))
def test_any_text_is_read_back_as_entered_and_no_comment_is_lost(text, changes):
    comments = [line[line.index("# ") :] for line in text.splitlines() if "# " in line]
    for path, value in changes:
        text = with_key(text, "study.yaml", path, value)
        assert str(value_at(keys_of(text, "study.yaml"), path)) == str(value)
    assert all(comment in text for comment in comments)
