"""Coverage-guided fuzzing of the readers and the verifier, outside CI. It needs `pip install atheris`.

Usage: python tests/fuzzing.py TARGET SCRATCH_FOLDER -max_total_time=300
The targets are the keys of SEEDS. Only an InputError may come out. Keep each finding in test_damaged_samples.py.
"""

import copy
import json
import random
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

DATA = Path(__file__).parent / "data"
SEEDS = {
    "cnf": [DATA.parents[1] / "examples"],
    "instance": [DATA / "v1"],
    "certificate": [DATA / "v1" / "accepted", DATA / "v1" / "rejected", DATA / "v2", DATA / "v3"],
    "topology": [DATA / "networks"],
    "demands": [DATA / "networks"],
    "dot": [DATA / "networks"],
}
DOT_PIECES = [
    *'{}[]=;,:+<>"\\#\n-',
    *["->", "--", "/*", "*/", "//", " strict ", " graph ", " subgraph s ", " node ", " edge ", " a ", "1e9", "10G"],
    *[" key=k ", " capacity=2 ", " dir=back ", " label=<x> ", " pos=1,2 ", " type=host ", "{a b}"],
]


@cache
def frozen_instances():
    from multitm.formats import read_instance

    return {path.stem: read_instance(path) for path in (DATA / "v1").glob("*.json")}


def exercise(target, path):
    from multitm import formats
    from multitm.checkers import verify
    from multitm.model import InputError
    from multitm.model.certificate import settles

    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if target == "cnf":
            with suppress(InputError):
                formats.read_model(path, variables=3)
            formats.read_cnf(path)
        elif target == "instance":
            instance = formats.read_instance(path)
            formats.write_instance(instance, path)
            assert formats.read_instance(path).links == instance.links
        elif target == "certificate":
            certificate = formats.read_certificate(path)
            accepted = {name for name, instance in frozen_instances().items() if verify(instance, certificate)}
            if settles(certificate, "destination"):  # of these instances, only equation 20 has such a routing
                assert all((name == "equation-20") == (certificate.claim == "feasible") for name in accepted)
        else:
            formats.import_network(*([DATA / "networks" / "square.gml", [path]] if target == "demands" else [path]))
        return "read"
    return "refused"


def mutate_json(data, seed):
    """Swap one value for another part of the file, or an awkward one. Changing bytes mostly just breaks the JSON."""
    rng, document = random.Random(seed), [json.loads(data)]
    places, queue = [], [document]
    for part in queue:
        for key in part if isinstance(part, dict) else range(len(part)):
            places.append((part, key))
            queue += [part[key]] * isinstance(part[key], dict | list)
    (part, key), (other, other_key) = rng.choices(places, k=2)
    awkward = [0, 1, -1, 2, 0.5, 10**400, "1e-400", "1/3", "", "\ud800", None, True, [], {}, [[]], float("nan")]
    part[key] = copy.deepcopy(other[other_key]) if rng.random() < 0.5 else rng.choice(awkward)
    return json.dumps(document[0]).encode()


def mutate_dot(data, seed):
    """Put a piece of the language, or of the file itself, in place of a few bytes."""
    rng = random.Random(seed)
    start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
    piece = rng.choice(DOT_PIECES).encode() if rng.random() < 0.7 else data[other : other + rng.randrange(40)]
    return data[:start] + piece + data[start + rng.randrange(3) :]


def main(target, corpus, *flags):
    import atheris

    with atheris.instrument_imports(include=["multitm"]):
        import multitm.checkers
        import multitm.formats  # noqa: F401
    Path(corpus).mkdir(exist_ok=True)
    for seed in (path for folder in SEEDS[target] for path in folder.iterdir() if path.is_file()):
        if target != "dot" or seed.suffix == ".dot":
            shutil.copy(seed, Path(corpus, f"{seed.parent.name}-{seed.name}"))
    with tempfile.TemporaryDirectory() as folder:

        def run(data):
            Path(folder, "input").write_bytes(data)
            exercise(target, Path(folder, "input"))

        def mutate(data, size, seed):
            with suppress(ValueError, RecursionError):
                if seed % 4:
                    return (mutate_dot if target == "dot" else mutate_json)(data, seed)[:size]
            return atheris.Mutate(data, size)

        atheris.Setup(
            [sys.argv[0], corpus, f"-artifact_prefix={corpus}/finding-", "-timeout=10", *flags],
            run,
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
