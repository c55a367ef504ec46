"""The advice in messages about unknown names."""

import pytest

from ammenkf._support.arguments import choice, suggestion

NAMES = ["localization", "inflation", "threads", "seed", "lag", "first_cycle", "SST"]


@pytest.mark.parametrize(
    ("word", "intended"),
    [
        ("localisation", "localization"),
        ("inflaton", "inflation"),
        ("lga", "lag"),
        ("loc", "localization"),
        ("cycle", "first_cycle"),
        ("random_seed", "seed"),
        ("sst", "SST"),
        ("Seed", "seed"),
    ],
)
def test_a_misspelled_or_abbreviated_name_is_suggested(word, intended):
    assert suggestion(word, NAMES) == f"did you mean {intended!r}?"


@pytest.mark.parametrize("word", ["radius", "spread", "validation", "x", ""])
def test_an_unrelated_name_is_not_suggested(word):
    assert suggestion(word, NAMES).startswith("choose from 'localization', 'inflation'")
    with pytest.raises(ValueError, match=f"got {word!r}$"):
        choice("option", word, NAMES)


def test_a_long_list_of_names_is_not_printed():
    names = [f"variable{k}" for k in range(100)]
    assert suggestion("sic", names) == "none of the 100 known names resembles it"
