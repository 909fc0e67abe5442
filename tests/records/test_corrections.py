import pytest

from tests.support.ledgers import POINTS, flags, load, total, values
from tests.support.workspace import point

MARCH = "date,output\n2025-03-01,500\n2025-03-02,300\n"
OUTLET = '[outlets.kiln.pollutants]\nparticulates = { point = "dust", limit = 10 }'


def correct(works, words, status=0):
    return works.run("correct", *words.split(), "--reason", "because", "--by", "Li", status=status)


def log(works, *words):
    return works.json("audit", *words)["corrections"]


def test_a_replaced_value_keeps_who_why_and_the_original(works):
    load(works, MARCH)
    correct(works, "value output --at 2025-03-01 --to 10400重量箱")
    assert (total(works, "output"), flags(works, "output")) == (820, ["manual", "ok"])
    (entry,) = log(works)
    assert (entry["who"], entry["reason"], entry["what"]) == ("Li", "because", "2025-03-01 00:00: 500 → 520")
    assert ",500.0,ok," in works.run("export", "output", "--period", "2025", "--as-received").stdout


def test_a_value_can_be_struck_out(works):
    load(works, MARCH)
    correct(works, "value output --at 2025-03-01 --to -")
    assert values(works, "output") == [None, 300]


def test_one_sample_is_replaced_and_the_others_stay(works):
    load(works, "date,tin\n2025-03-01,21\n2025-03-01,2.4\n")
    assert "--old" in correct(works, "value tin --at 2025-03-01 --to 2.1", status=2).stderr
    correct(works, "value tin --at 2025-03-01 --to 2.1 --old 21")
    assert values(works, "tin") == [2.1, 2.4]


def test_a_mark_changes_the_judgement_at_once_and_can_be_cancelled(works):
    def highest():
        return works.json("emissions", "kiln", "--period", "2025-03-01")["pollutants"]["particulates"]["max"]

    works.configure(*POINTS, OUTLET)
    works.record("dust", [4] * 50 + [70] * 10, step="1min")
    assert highest() == 15
    correct(works, "mark --outlet kiln --period 2025-03-01T00:50..2025-03-01T01:00 --as 校准")
    assert highest() == 4
    correct(works, "cancel 1")
    assert highest() == 15
    assert [each["in_force"] for each in log(works)] == [False, True]


def test_a_rescale_happens_once_and_its_file_still_imports_as_a_repeat(works):
    load(works, MARCH)
    correct(works, "rescale output --period 2025-03-01 --factor 400/200")
    assert "already" in correct(works, "rescale output --period 2025-03-01 --factor 2", status=2).stderr
    load(works, MARCH)
    assert total(works, "output") == 1300


def test_a_meter_change_makes_a_reset_exact(works):
    works.record("gas", [2600, 2636, 10, 20])
    correct(works, "meter-change gas --at 2025-03-01T01:30 --old 2640 --new 2")
    found = works.json("total", "gas", "--period", "2025-03-01T00:00..2025-03-01T03:00")
    assert (found["low"], found["high"]) == (58, 58)


def test_a_unit_is_relabelled_only_on_record(works):
    load(works, MARCH)
    works.configure(point("output", "amount", "kg", 'every = "1d"'))
    assert "correct unit" in works.run("audit", status=2).stderr
    correct(works, "unit output")
    assert (total(works, "output"), log(works)[0]["reason"]) == (800, "because (t → kg)")


def test_cancelling_a_replacement_brings_back_just_the_original(works):
    load(works, MARCH)
    correct(works, "value output --at 2025-03-01 --to 520")
    correct(works, "cancel 1")
    assert (values(works, "output"), log(works)[0]["in_force"]) == ([500, 300], False)


def test_the_log_is_filtered_by_point_and_period(works):
    load(works, "date,output,sand\n2025-03-01,5,6\n")
    works.run("undo", 1, "--reason", "wrong line")
    assert [len(log(works, *words)) for words in (["sand"], ["gas"], ["--period", "2024"])] == [1, 0, 0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("value output --at 2025-03-09 --to 5", "no such reading"),
        ("value output --at 2025-03-01 --to 500", "already"),
        ("value output --at 2025-03-01 --to 1,200", "two ways"),
        ("value output --at 2025-03-01 --to inf", "not a number"),
        ("value outptu --at 2025-03-01 --to 5", "Did you mean"),
        ("mark dust --period 2025 --as ok", "maintenance"),
        ("mark dust --period 2199 --as stopped", "future"),
        ("mark --period 2025 --as stopped", "Name a point"),
        ("rescale output --period 2025 --factor nan", "above 0"),
        ("rescale output --period 2025 --factor 1/0", "ratio"),
        ("rescale output --period 2024 --factor 2", "no readings"),
        ("meter-change output --at 2025-03-01 --old 1 --new 0", "counter"),
        ("meter-change gas --at 2025-03-01 --old nan --new 0", "not a reading"),
        ("unit output", "already in t"),
        ("cancel 9", "No correction 9"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(works, words, cause):
    load(works, MARCH)
    assert cause in correct(works, words, status=2).stderr
    assert not log(works)


def test_a_blank_reason_is_no_reason(works):
    load(works, MARCH)
    assert "why" in works.run("undo", 1, "--reason", " ", status=2).stderr


def test_a_blank_does_not_strike_a_value_out(works):
    load(works, MARCH)
    refused = works.run("correct", "value", "output", "--at", "2025-03-01", "--to", "", "--reason", "x", status=2)
    assert ("--to is blank" in refused.stderr, values(works, "output")) == (True, [500, 300])


def test_an_old_file_that_conflicts_with_a_correction_is_told_of_it(works):
    load(works, MARCH)
    correct(works, "value output --at 2025-03-01 --to 520")
    assert 'comes from correction 1 ("because")' in load(works, MARCH, status=2).stderr
    assert values(works, "output") == [520, 300]
