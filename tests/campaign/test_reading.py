import pytest

import sofc_bayes as sb
from sofc_bayes.campaign.reading import read_campaign
from sofc_bayes.workflow.manifest import Slot


def plan_of(folder, text, names=()):
    for index, name in enumerate(names):
        (folder / f"s{index}.yaml").write_text(f"name: '{name}'\nspectra: []", encoding="utf-8")
    (folder / "campaign.yaml").write_text(text, encoding="utf-8")
    return read_campaign(folder / "campaign.yaml")


def test_every_cell_gets_its_own_folder_inside_the_campaign_s(tmp_path):
    names = ["../../x", "x", "X", "a/b", "a b", "comparison", "campaign.json", "..", "CON", "fine"]
    text = "cells: ['*.yaml', s0.yaml]\nprior_sets: {../up: [vague]}"
    plan = plan_of(tmp_path, text, names)
    folders = [tmp_path / Slot(cell.name, "../up").folder for cell in plan.cells]
    assert len({str(folder).casefold() for folder in folders}) == len(names)
    assert all(folder.resolve().parents[1] == tmp_path.resolve() for folder in folders)
    assert not {"comparison", "campaign.json"} & {folder.parent.name for folder in folders}
    assert plan.cells[-1].name == "fine"


def test_names_do_not_depend_on_the_order(tmp_path):
    texts = (f"cells: [{k}]\nprior_sets: [vague]" for k in ("s0.yaml, s1.yaml", "s1.yaml, s0.yaml"))
    first, second = (set(plan_of(tmp_path, text, ["x", "x"]).cells) for text in texts)
    assert first == second
    assert {cell.name for cell in first} == {"x-s0", "x-s1"}


def test_prior_files_are_found_beside_the_campaign_and_are_no_cells(tmp_path):
    (tmp_path / "lab.yaml").write_text("parameters: {beta: 0.5}", encoding="utf-8")
    plan = plan_of(tmp_path, "cells: '*.yaml'\nprior_sets: {ours: [literature, lab.yaml]}", ["x"])
    assert [each.name for each in plan.prior_sets["ours"]] == ["literature", "lab"]
    assert [cell.name for cell in plan.cells] == ["x"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cells: [s0.yaml]", "has no prior_sets"),
        ("cels: [s0.yaml]\nprior_sets: [vague]", 'Did you mean "cells"'),
        ("cells: []\nprior_sets: [vague]", "cells is empty"),
        ("cells: [t/*.yaml]\nprior_sets: [vague]", "line 1: no file matches"),
        ("cells: [s0.yaml]\nprior_sets:", "prior_sets is empty"),
        ("cells: [s0.yaml]\nprior_sets:\n  a: [vage]", 'line 3: .*Did you mean "vague"'),
        ("cells: [s0.yaml]\nprior_sets:\n  a: [vague, {bta: 1}]", 'Did you mean "beta"'),
        ("cells: [s0.yaml]\nprior_sets: {a: vague, A: vague}", "would share a folder"),
        ("cells: [s0.yaml]\nprior_sets: {a: []}", "lists no priors"),
        ("cell: {}\nspectra: []", "this is a study"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(sb.InputError, match=message):
        plan_of(tmp_path, text, ["x"])


def test_pooling_and_groups(tmp_path):
    for name in ("old-1", "old-2", "pool"):
        (tmp_path / f"{name}.yaml").write_text("spectra: []\n")

    def read(more):
        (tmp_path / "c.yml").write_text(
            f"cells: ['*.yaml']\nprior_sets: [vague, literature]\n{more}"
        )
        return read_campaign(tmp_path / "c.yml")

    assert [read(more).pooled_set for more in ("", "pool: yes", "pool: literature")] == [
        "",
        "vague",
        "literature",
    ]
    grouped = read("groups: {A: [old-*], B: pool.yaml}")
    assert (grouped.pooled_set, grouped.groups) == (
        "vague",
        {"old-1": "A", "old-2": "A", "pool-cell": "B"},
    )
    for more, cause in (
        ("pool: vage", 'Did you mean "vague"'),
        ("groups: {A: [old-*]}", "no group holds pool-cell"),
        ("groups: {A: ['*'], B: [old-1]}", "in both A and B"),
        ("groups: {A: [old-3]}", "no cell of the campaign matches"),
    ):
        with pytest.raises(sb.InputError, match=cause):
            read(more)
