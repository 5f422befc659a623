"""A short seeded run of the fuzzing harness, so that it keeps working. Findings of long runs belong here too."""

import pytest
from fuzzing import SEEDS, exercise, mutate_json


@pytest.mark.parametrize("target", SEEDS)
def test_damaged_samples_raise_only_input_errors(target, tmp_path):
    outcomes = set()
    for sample in sorted(path for folder in SEEDS[target] for path in folder.iterdir() if path.is_file()):
        data = sample.read_bytes()
        variants = [data[: len(data) * eighth // 8] for eighth in range(9)]
        variants += [mutate_json(data, seed) for seed in range(30) if sample.suffix == ".json"]
        for variant in variants:
            (tmp_path / "input").write_bytes(variant)
            outcomes.add(exercise(target, tmp_path / "input"))
    assert outcomes == {"read", "refused"}
