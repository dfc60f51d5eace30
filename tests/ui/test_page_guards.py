"""Who may use the page, and what it may touch. Every request goes to the test's own server."""

from urllib.parse import urlsplit

import httpx
import pytest
from chromium import MARKUP
from ui.visitor import REPAIRS, STUDY, words, write_study

from reliafuse.reading import limits
from reliafuse.ui.server import PageServer


def test_it_listens_on_loopback_under_a_new_secret_each_time(server, folder):
    with PageServer(folder) as other:
        assert other._socket.getsockname()[0] == "127.0.0.1"
        secrets = {urlsplit(each.url).path for each in (server, other)}
    assert len(secrets) == 2
    assert all(len(secret) > 30 for secret in secrets)


@pytest.mark.parametrize("path", ["/", "/static/ui.js", "/wrong/", "/é/", "/{secret}x/", "//{secret}/", "/x/{secret}/"])
def test_nothing_is_served_without_the_secret(server, path):
    address = urlsplit(server.url)
    response = httpx.get(f"http://{address.netloc}{path.format(secret=address.path.strip('/'))}", trust_env=False)
    assert response.status_code == 403
    assert address.path.strip("/") not in response.text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
        {},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_secret(server, folder, headers):
    response = httpx.post(f"{server.url}upload?name=a.csv", content=REPAIRS, headers=headers, trust_env=False)
    assert response.status_code == 403
    assert not list(folder.iterdir())


@pytest.mark.floors
def test_pages_load_nothing_from_elsewhere_and_cannot_be_framed(visitor):
    headers = visitor.get("").headers
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= {
        *headers["Content-Security-Policy"].split("; ")
    }
    assert headers["Referrer-Policy"] == "same-origin"
    assert "set-cookie" not in headers
    assert "javascript" in visitor.get("static/ui.js").headers["Content-Type"]
    assert visitor.get("docs").status_code == 404


@pytest.mark.parametrize(
    "name", ["../out.csv", "a/b.csv", "..\\out.csv", ".hidden.csv", "a\0.csv", "prefect.toml", "x.py", "study.yaml", ""]
)
def test_an_upload_is_a_table_in_the_folder(visitor, folder, name):
    assert "problem" in visitor.act("upload", REPAIRS, name=name)
    assert not list(folder.iterdir())
    assert not (folder.parent / "out.csv").exists()


@pytest.mark.floors
@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_upload_has_the_readers_limit(visitor, folder, monkeypatch, is_chunked):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 50)
    content = iter([REPAIRS.encode()]) if is_chunked else REPAIRS
    assert "which is the limit" in visitor.act("upload", content, name="a.csv")["problem"]
    assert not list(folder.iterdir())


@pytest.fixture
def outside(folder):
    write_study(folder.parent, repairs="time\n12345\n")
    (folder / "link.csv").symlink_to(folder.parent / "repairs.csv")
    (folder / "up").symlink_to(folder.parent)
    return folder.parent / "repairs.csv"


@pytest.mark.parametrize("name", ["../repairs.csv", "link.csv", "up/repairs.csv", "{outside}"])
def test_no_file_beyond_the_folder_is_read(visitor, folder, outside, name):
    name = name.format(outside=outside)
    assert "lies outside" in visitor.act("open/table", name=name)["problem"]
    (folder / "study.yaml").write_text(STUDY.replace("repairs.csv", name))
    draft = visitor.open("study", "study.yaml")
    assert "lies outside" in words(visitor.get(draft).text)
    assert "12345" not in visitor.get(draft).text
    assert "lies outside" in visitor.act(f"{draft}/record")["problem"]


def test_no_file_beyond_the_folder_is_listed_opened_or_written(visitor, folder, outside):
    (folder / "study.yaml").write_text(STUDY.replace("repairs.csv", "../repairs.csv"))
    (folder / "system.yaml").write_text("kind: system\nblocks: {a: {demand: ../study.yaml}}\nstructure: a\n")
    assert "link.csv" not in visitor.get("").text
    assert "lies outside" in visitor.act("open/study", name="../study.yaml")["problem"]
    assert "no example" in visitor.act("open/example", name="../conf")["problem"]
    assert "lies outside" in words(visitor.get(visitor.open("study", "system.yaml")).text)
    assert "lies outside" in visitor.act("upload", REPAIRS, name="link.csv", consent=True)["problem"]
    assert (
        "lies outside"
        in visitor.act("export", REPAIRS, study="study.yaml", name="repairs.csv", consent=True)["problem"]
    )
    assert outside.read_text() == "time\n12345\n"


@pytest.mark.slow
def test_work_reads_only_the_folder_too(visitor, folder, outside):
    (folder / "study.yaml").write_text(STUDY.replace("repairs.csv", "link.csv"))
    assert "lies outside" in words(visitor.get("standing", params={"study": "study.yaml"}).text)
    assert "lies outside" in words(visitor.finish(visitor.act("reassess")))


def test_users_text_stays_text(visitor, folder):
    cell = MARKUP.replace('"', "'")
    write_study(
        folder,
        f"{STUDY}name: '{MARKUP}'\n# </textarea>{MARKUP}\n",
        f"source,time,{cell}\n{cell},5,{cell}\nfield,{cell},x\n",
    )
    draft = visitor.open("study", "study.yaml")
    pages = [visitor.get(draft).text, visitor.press(draft, "Leave the bad rows out")]
    pages += [visitor.edit(draft, "text", "field", value=cell), visitor.get(f"{draft}/preview").text]
    pages.append(visitor.get("plan", params={"unit": MARKUP, "limit": MARKUP, "kind": "rate"}).text)
    assert all("&lt;img" in page for page in pages[:3] + pages[4:])
    assert not any("<img" in page or "<b>bold" in page for page in pages)
