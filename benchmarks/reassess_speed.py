"""A reassessment of many changed studies, with their reports, against warm Python calls on the same studies.

    python benchmarks/reassess_speed.py [STUDIES] [--dask]

With --dask, it is two Dask workers against one, and the memory for a tenth of the studies against that for all.
"""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import COMMAND, Measured, measure, measure_call


def write_studies(folder: str, count: int) -> list[str]:
    """Synthetic studies of 10 field and 40 earlier repairs, dated so that none looks half written."""
    rng, names = np.random.default_rng(count), [f"{count}-{index}" for index in range(count)]
    for name in names:
        rows = (f"{'field' if row < 10 else 'earlier'},{rng.lognormal(3.4, 0.4):.1f}\n" for row in range(50))
        files = {
            ".csv": "source,time\n" + "".join(rows),
            ".yaml": f"kind: repair\ndata: {name}.csv\nrequirement: {{limit: 40}}",
        }
        for suffix, text in files.items():
            Path(folder, name + suffix).write_text(text)
            os.utime(Path(folder, name + suffix), (time.time() - 60,) * 2)
    return [f"{name}.yaml" for name in names]


def python_calls(paths: list[Path], looks: str, with_reports: bool) -> float:
    import reliafuse
    from reliafuse.runners.start_up import tune_process

    tune_process()
    reliafuse.assess(paths[0]).to_html()
    start = time.perf_counter()
    for path in paths:
        result = reliafuse.assess(path, settings={"verdict.looks": looks})
        if with_reports:
            result.to_html()
    return time.perf_counter() - start


def main(count: int, on_dask: bool) -> None:
    with TemporaryDirectory() as folder:
        measure([COMMAND, "assess", "demo"], folder)  # creates the databases
        studies = write_studies(folder, count)

        def reassess(some: list[str], *settings: str) -> Measured:
            return measure([COMMAND, "reassess", *some, *settings], folder)

        if on_dask:  # another seed makes every study a changed one again
            one, two = (reassess(studies, "runner=dask", f"dask.workers={n}", f"seed={n}") for n in (1, 2))
            few = reassess(studies[: count // 10], "runner=dask", "dask.workers=2", "seed=3")
            print(f"1 and 2 workers: {one.seconds:.0f} and {two.seconds:.0f} s, {one.seconds / two.seconds:.2f} (1.7)")
            print(f"{count // 10} and {count} studies: {few.megabytes:.0f} and {two.megabytes:.0f} MB")
            return
        whole = reassess(studies)
        print(f"reassess of {count}: {whole.seconds:.1f} s, {whole.megabytes:.0f} MB")
        paths = [Path(folder, study) for study in studies]
        # A reassessment allows for any look, whose plan costs more than that for one.
        for looks, with_reports in (("any", True), ("once", True), ("once", False)):
            calls = measure_call(python_calls, paths, looks, with_reports).seconds
            work = f"Python calls, looks={looks}, {'with' if with_reports else 'without'} reports"
            print(f"{work}: {calls:.1f} s; ratio {whole.seconds / calls:.2f} (at most 1.5)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("studies", nargs="?", type=int, default=100)
    parser.add_argument("--dask", action="store_true")
    asked = parser.parse_args()
    main(asked.studies, asked.dask)
