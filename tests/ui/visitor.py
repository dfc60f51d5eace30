"""Asks of the page what its script would, with no browser. All the data are made up."""

import html
import json
import os
import re
import time

import httpx

REPAIRS = "source,time\n" + "".join(f"field,{minutes}\n" for minutes in (22, 31, 18, 27, 35, 24, 19, 29, 26))
STUDY = "kind: repair\nunit: min\ndata: repairs.csv\nrequirement: {metric: mean, limit: 40}\n"


class Visitor(httpx.Client):
    def __init__(self, url):
        origin = url.rsplit("/", 2)[0]
        super().__init__(base_url=url, headers={"Origin": origin}, timeout=120, trust_env=False)

    def act(self, address, content=None, **query):
        return self.post(address, params=query, content=content).json()

    def drop(self, name, content):
        return self.act("upload", content, name=name)["go"]

    def open(self, what, name):
        return self.act(f"open/{what}", name=name)["go"]

    def edit(self, draft, action, *path, value="", source=None):
        edit = {"action": action, "path": list(path) or [""], "value": value, "source": source}
        return self.post(f"{draft}/edits", json=[edit]).text

    def press(self, draft, label):
        """An answer's button."""
        buttons = re.findall(
            r'class="answer" value="(.*?)".*?data-edit="(.*?)">(.*?)</button>', self.get(draft).text, re.S
        )
        lines, edit = next((lines, edit) for lines, edit, shown in buttons if label in html.unescape(shown))
        return self.post(
            f"{draft}/edits", json=[json.loads(html.unescape(edit)) | {"value": html.unescape(lines)}]
        ).text

    def text_of(self, draft):
        return html.unescape(re.search(r"<textarea.*?>\n(.*)</textarea>", self.get(draft).text, re.S)[1])

    def preview(self, draft):
        self.get(draft)
        return words(self.get(f"{draft}/preview").text)

    def finish(self, started):
        """The page of some work, once it has ended."""
        while self.get(f"{started['go']}/progress").json()["running"]:
            time.sleep(0.2)
        return self.get(started["go"]).text


def words(page):
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", page)).split())


def write_study(folder, study=STUDY, repairs=REPAIRS):
    (folder / "repairs.csv").write_text(repairs, encoding="utf-8")
    (folder / "study.yaml").write_bytes(study.encode())
    long_ago = time.time() - 60  # a reassessment waits for a fresh file to settle
    for path in folder.iterdir():
        os.utime(path, (long_ago, long_ago))
