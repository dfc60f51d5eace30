"""How a calibration scales from one Dask worker to two."""

from tempfile import TemporaryDirectory

from measuring import COMMAND, measure

CALIBRATE = [COMMAND, "calibrate", "standard-repair", "method=robust", "calibrate.replicates=2400", "runner=dask"]


def main() -> None:
    with TemporaryDirectory() as folder:
        measure([COMMAND, "assess", "demo"], folder)  # creates the databases
        one, two = (measure([*CALIBRATE, f"dask.workers={workers}"], folder).seconds for workers in (1, 2))
    print(f"1 and 2 workers: {one:.0f} and {two:.0f} s; ratio {one / two:.2f} (at least 1.8)")


if __name__ == "__main__":
    main()
