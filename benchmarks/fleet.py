"""A hundred unchanged studies on one synthetic export, against one inline assessment of one of them."""

import os
import resource
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from measuring import COMMAND, measure

STUDIES, ROWS_EACH, REPEATS = 100, 500, 3
STUDY = "kind: repair\nunit: min\ndata: export.csv\nrequirement: {limit: 40}\n"


def write(path: Path, text: str) -> None:
    """Dated so that it does not look half written."""
    path.write_text(text)
    os.utime(path, (time.time() - 60,) * 2)


def export() -> str:
    rng = np.random.default_rng(0)
    rows = (
        f"T{study},{'field' if row < 20 else 'earlier'},{rng.lognormal(3.4, 0.4):.1f}\n"
        for row in range(ROWS_EACH)
        for study in range(STUDIES)
    )
    return "type,source,time\n" + "".join(rows)


def timed(words: list[str], folder: str) -> tuple[float, float]:
    """Seconds of CPU, and on the clock."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds = measure([COMMAND, *words, "runner=inline"], folder).seconds
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, seconds


def main() -> None:
    files = [f"{study}.yaml" for study in range(STUDIES)]
    work = {
        "`assess` of one": ["assess", files[0]],
        "`reassess` of 100 study files": ["reassess", *files],
        "`reassess` of one study with `each`": ["reassess", "each.yaml"],
    }
    with TemporaryDirectory() as folder:
        write(Path(folder, "export.csv"), export())
        write(Path(folder, "each.yaml"), f"{STUDY}each: type\nwhere: {{type: {{not: other}}}}\n")
        for study, name in enumerate(files):
            write(Path(folder, name), f"{STUDY}where: {{type: T{study}}}\n")
        # The export grows after the first runs, by a row that no study uses.
        write(Path(folder, "export.csv"), export() + "other,field,30\n")
        for words in work.values():
            timed(words, folder)
        write(Path(folder, "export.csv"), export() + "other,field,30\nother,field,31\n")
        rounds = [{name: timed(words, folder) for name, words in work.items()} for _ in range(REPEATS)]
    medians = {name: [median(timings[name][kind] for timings in rounds) for kind in (0, 1)] for name in work}
    print("| work | CPU seconds | ratio | clock seconds | ratio |\n|---|---|---|---|---|")
    one = next(iter(medians.values()))
    for name, (cpu, clock) in medians.items():
        print(f"| {name} | {cpu:.1f} | {cpu / one[0]:.2f} | {clock:.1f} | {clock / one[1]:.2f} |")


if __name__ == "__main__":
    main()
