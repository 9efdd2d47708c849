import pytest

COMPARE = ("compare", "inventory", "--strategies", "bootstrap", "lhs", "--points", 7, "--repeats", 2)


def test_compare_prints_tables_and_ends_with_the_verdict_of_its_json(cli, tmp_path):
    arguments = (*COMPARE, "--workers", 1, "--journal", tmp_path / "journal")
    result = cli(*arguments, "--json").json()
    size = (tmp_path / "journal").stat().st_size
    text = cli(*arguments).out
    assert [design["points"]["values"] for design in result["designs"]] == [[7, 7], [7, 7]]
    assert "Paired differences" in text
    assert text.endswith(result["verdict"] + "\n")
    assert (tmp_path / "journal").stat().st_size == size


@pytest.mark.slow
def test_a_lesson_keeps_its_results_apart_from_the_published_figures(cli):
    arguments = ("lesson", "jackknife-design", "--quick", "--points", 8, "--json")
    first, second = cli(*arguments, "--workers", 1).json(), cli(*arguments, "--seed", 1).json()
    assert first["published"] == second["published"]
    assert first["results"]["findings"]["lhs"] != second["results"]["findings"]["lhs"]
    assert first["results"]["findings"].keys() == first["published"]["claims"].keys()


def test_a_lesson_prints_ours_beside_the_published(cli):
    text = cli("lesson", "jackknife-design", "--quick", "--points", 8, "--workers", 1).out
    assert "published: 43% of their EIMSE" in text
    assert "you changed the points" in " ".join(text.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*COMPARE[:-1], 1), "one run cannot tell a better design from luck"),
        (("compare", "mm1", "--strategies", "lhs"), "2 to 6 designs, not 1"),
        (("compare", "mm1"), "--strategies"),
        (("compare", "mm2", "--strategies", "lhs", "grid"), "Did you mean mm1"),
        (("lesson", "queue"), "There is no lesson 'queue'; choose from queue-design"),
        (("lesson",), "Name a lesson"),
        (("lesson", "queue-design", "--theta", 2), "its settings are correlation, max_replicates"),
        (("lesson", "jackknife-design", "--points", 1000), "from 6 to 60"),
        (("lesson", "jackknife-design", "--seed", -1), "Seed"),
    ],
)
def test_bad_input_gets_one_clear_line(refused, arguments, message):
    assert message in refused(*arguments)


def test_a_journal_of_another_kind_is_refused(cli, refused, tmp_path):
    cli("run", "flat", "--points", 5, "--journal", tmp_path / "journal")
    assert "holds a run, not a lesson" in refused("lesson", "queue-design", "--journal", tmp_path / "journal")
