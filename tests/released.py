"""What a release promises beyond its names, read through the public interface alone.

With a checkout of a release on the path, `python -P tests/released.py` prints that release's record.
"""

import contextlib
import inspect
import io
import json
import sys
from pathlib import Path

import csdweb
from csdweb.cli import main

RUNS = Path(__file__).parents[1] / "examples" / "inventory_runs.csv"
ONE_WORKER = ("--workers", "1")
COMMANDS = {
    "run": ["run", "mm1", "--points", "5", "--variance", "plug-in"],
    "run adaptive": ["run", "rising-noise", "--strategy", "adaptive", "--budget", "20"],
    "fit": ["fit", str(RUNS), "--predict", str(RUNS)],
    "fit ordinary": ["fit", str(RUNS), "--method", "ordinary", "--predict", str(RUNS)],
    "compare": [
        "compare",
        "flat",
        "--strategies",
        "bootstrap",
        "lhs",
        "--points",
        "6",
        "--repeats",
        "2",
        *ONE_WORKER,
    ],
    "lesson": ["lesson", "jackknife-design", "--quick", "--points", "6", *ONE_WORKER],
}
# Only designs in which rounding decides no step: with older vector instructions these come out the same.
DESIGNS = {
    "mm1 bootstrap": {"points": 8},
    "mm1 lhs": {"points": 5},
    "inventory bootstrap": {"points": 8},
    "inventory maximin": {"points": 6},
    "inventory minimax": {"points": 6},
    "inventory grid": {"points": 9},
    "rising-noise bootstrap stochastic": {"points": 8},
    "rising-signal bootstrap polynomial": {"points": 8},
    "hyperbola jackknife": {"points": 9},
    "inventory kriging-variance": {"points": 6},
}
SEEDS = (0, 1, 2)


def json_keys(name):
    """Every key of a command's --json as a path, with the type of its value: `design[].x[]: number`."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        assert main([*COMMANDS[name], "--json"]) == 0
    return sorted(set(_paths(json.loads(printed.getvalue()), "")))


def _paths(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _paths(inner, f"{path}.{key}".removeprefix("."))
        return
    if isinstance(value, list):
        yield f"{path}: list"
        if not path.endswith("notes"):  # how many there are is no promise
            for inner in value:
                yield from _paths(inner, f"{path}[]")
        return
    yield path
    if value is not None:
        yield f"{path}: " + {bool: "flag", str: "text"}.get(type(value), "number")


def results():
    """One of each result whose fields the manual lists."""
    table = csdweb.read_results(RUNS)
    fits = {
        method: csdweb.fit(table.X, table.y, method, factors=table.factors)
        for method in ("ordinary", "stochastic", "universal", "polynomial")
    }
    rising = csdweb.fit([1, 1, 2, 2, 3, 3], [1.0, 1.1, 2.0, 2.1, 3.0, 3.1], "monotone")
    return fits | {
        "monotone": rising,
        "results": table,
        "factor": table.factors[0],
        "validation": fits["polynomial"].validate(),
        "sobol_indices": fits["polynomial"].sobol_indices(),
        "optimum": fits["polynomial"].optimum(),
    }


def shape_of(value):
    """What a program may do with a field."""
    if hasattr(value, "ndim") and value.ndim:
        return f"array {value.ndim}"
    kinds = {"flag": bool, "text": str, "number": int | float, "list": list, "tuple": tuple, "dict": dict}
    return next(name for name, kind in kinds.items() if isinstance(value, kind))


def required(function):
    empty, parameters = inspect.Parameter.empty, inspect.signature(function).parameters.values()
    return [
        p.name for p in parameters if p.default is empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def design(name, seed):
    """Each point's inputs, mean and replicates in a row, and the error of the final fit."""
    model, strategy, *metamodel = name.split()
    settings = DESIGNS[name] | ({"metamodel": metamodel[0]} if metamodel else {})
    study = csdweb.run(model, strategy=strategy, seed=seed, **settings)
    rows = [[*point["x"], point["mean"], point["replicates"]] for point in study.design]
    return {"points": rows, "eimse": study.eimse}


FIELDS = {
    "ordinary": "notes theta tau2",
    "stochastic": "notes theta tau2",
    "universal": "notes theta tau2",
    "polynomial": "notes coefficients",
    "monotone": "notes kept tried directions",
    "results": "X y factors output notes",
    "factor": "name low high integer log",
    "validation": "observed predicted lower upper level coverage rmse explained logarithmic grade verdict",
    "sobol_indices": "inputs first total first_interval total_interval level",
    "optimum": "goal x predicted lower upper level region plausible notes",
}


def fields():
    return {
        name: {field: shape_of(getattr(result, field)) for field in FIELDS[name].split()}
        for name, result in results().items()
    }


def functions():
    """Everything public that takes arguments."""
    table = csdweb.read_results(RUNS)
    metamodel = type(csdweb.fit(table.X, table.y))
    methods = "predict interval gradient variance bootstrap validate sobol_indices optimum noise run_interval"
    return (
        {
            name: getattr(csdweb, name)
            for name in ("Command", "Factor", "Study", "fit", "load", "read_results", "run")
        }
        | {f"Study.{name}": getattr(csdweb.Study, name) for name in ("ask", "tell", "extend", "variance")}
        | {f"metamodel.{name}": getattr(metamodel, name) for name in methods.split()}
    )


if __name__ == "__main__":
    record = {
        "json": {name: json_keys(name) for name in COMMANDS},
        "fields": fields(),
        "required": {name: required(function) for name, function in functions().items()},
        "designs": {name: [design(name, seed) for seed in SEEDS] for name in DESIGNS},
    }
    groups = (
        f' "{group}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n }"
        for group, entries in record.items()
    )
    sys.stdout.write("{\n" + ",\n".join(groups) + "\n}\n")
