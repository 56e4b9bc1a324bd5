"""The kernels' folders use only those below them, and their files form no cycle."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

KERNELS = Path(__file__).parents[1] / "rust" / "kernels" / "src"
LAYERS = re.findall(r"^pub mod (\w+);", (KERNELS / "lib.rs").read_text(), re.MULTILINE)


def source(file):
    return file.read_text().split("#[cfg(test)]")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_uses_only_those_below_it(layer):
    files = [*KERNELS.glob(f"{layer}.rs"), *KERNELS.glob(f"{layer}/**/*.rs")]
    used = {name for file in files for name in re.findall(r"crate::(\w+)", source(file))}
    assert files
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_no_model_uses_another():
    for file in KERNELS.glob("models/*/**/*.rs"):
        model = file.relative_to(KERNELS).parts[1]
        assert set(re.findall(r"crate::models::(\w+)", source(file))) <= {model}, file


@pytest.mark.parametrize("folder", ["forecast", "policy", "calibration", "planning"])
def test_the_files_of_a_stage_form_no_cycle(folder):
    files = KERNELS.glob(f"{folder}/*.rs")
    uses = {file.stem: re.findall(r"use super::(\w+)::", source(file)) for file in files}
    assert len(list(TopologicalSorter(uses).static_order())) > 3
