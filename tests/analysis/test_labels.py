import pytest

from netsurv_core import InputError, Study


def test_names_and_order_change_and_no_number_does(example):
    named = example.using(group="stage", label=["3=Stage III", "1=Stage I"])
    plain, found = example.estimate(times=5, group="stage"), named.estimate(times=5)
    assert found["group"].tolist() == ["Stage III", "Stage I", "2", "unknown"]
    assert found["net_survival"].tolist() == plain["net_survival"][[2, 0, 1, 3]].tolist()
    assert "Stage I is 76.4 points ahead of Stage III" in named.verdict("frank", 0, 5).headline
    for pair in (["1", "3"], ["Stage I", "Stage III"]):
        assert named.differences(times=5, pair=pair)["difference"][0] == pytest.approx(
            plain["net_survival"][2] - plain["net_survival"][0]
        )
    assert named.estimate(times=5, group_tau="3=0.2")["tau"].tolist() == [0.2, 0, 0, 0]


def test_crossed_groups_are_named_by_value_or_whole(example):
    def groups(*label):
        return example.estimate(times=1, group=["sex", "site"], label=label)["group"].tolist()

    assert groups("rectum=a=b") == ["female / a=b", "female / colon", "male / a=b", "male / colon"]
    assert groups("male / colon=Men")[:2] == ["Men", "female / colon"]


def test_a_name_waits_for_a_group_that_is_filtered_out():
    study = Study.example(group="stage", where="stage=1,2", label={3: "Late", 2: "Middle"})
    assert study.estimate(times=1)["group"].tolist() == ["Middle", "1"]


@pytest.mark.parametrize(
    ("label", "message"),
    [("men=Men", "The groups are"), ("male=", "The groups are"), ("male=female", "Two groups")],
)
def test_a_wrong_name_is_refused(example, label, message):
    with pytest.raises(InputError, match=message):
        example.using(label=label)
