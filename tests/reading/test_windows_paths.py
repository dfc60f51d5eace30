"""What Windows does to a file or a path, as far as another system can show it."""

from pathlib import Path
from unittest import mock

import pytest

from reliafuse.cli import init_command
from reliafuse.reading.study.study_file import load_study
from reliafuse.schemas.errors import InputError


def test_a_workbook_that_excel_holds(tmp_path):
    (tmp_path / "log.xlsx").write_bytes(b"held")
    (tmp_path / "~$log.xlsx").write_bytes(b"\x03Ann".ljust(165))
    with pytest.raises(InputError, match=r"lock that Excel keeps.*Name log.xlsx"):
        load_study(tmp_path / "~$log.xlsx", kind="life")
    denied = mock.patch.object(Path, "open", side_effect=PermissionError(13, "Permission denied"))
    with denied, pytest.raises(InputError, match="open in Excel"):
        load_study(tmp_path / "log.xlsx", kind="life")


def test_backslashes_in_a_studys_path(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "test.csv").write_text("time\n5\n")
    (tmp_path / "study.yaml").write_text("kind: life\ndata: 'logs\\test.csv'\n")
    assert list(load_study(tmp_path).files.values()) == [b"time\n5\n"]
    (tmp_path / "study.yaml").write_text('kind: life\ndata: "logs\\test.csv"\n')
    with pytest.raises(InputError, match="single quotes"):
        load_study(tmp_path)


@pytest.mark.parametrize(
    ("platform", "folder", "typed"),
    [
        ("win32", "Ann's logs", '"Ann\'s logs/study.yaml"'),
        ("win32", "logs", "logs/study.yaml"),
        ("linux", "my logs", "'my logs/study.yaml'"),
    ],
)
def test_init_gives_a_command_that_the_users_shell_takes(cli, platform, folder, typed):
    with mock.patch.object(init_command, "sys", mock.Mock(platform=platform)):
        done = cli("init", folder)
    assert done.out.rstrip().endswith(f"reliafuse assess {typed}")
    assert load_study(folder).study.data == "repairs.csv"
