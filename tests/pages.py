"""Reading the tables, cards and charts of a written report, without a browser."""

import html
import json
import re

import pandas as pd


def _texts(tag, markup):
    return [
        html.unescape(re.sub("<.*?>", "", one)).strip()
        for one in re.findall(f"<{tag}\\b.*?>(.*?)</{tag}>", markup, re.S)
    ]


class Page:
    def __init__(self, folder):
        body, _, data = (folder / "report.html").read_text(encoding="utf-8").partition('id="data">')
        self.text = html.unescape(body)
        self.charts = {key: figures[0] for key, figures in json.loads(data.partition("</script>")[0])["panels"].items()}
        self.cards = [(_texts("span", one)[0], *_texts("strong", one)) for one in re.findall('class="card">.*', body)]
        self.tables, self.frames = {}, {}
        for markup in re.findall("<details.*?</details>", body, re.S):
            title, header = _texts("h3", markup)[0], _texts("th", markup)
            rows = list(filter(None, (_texts("td", row) for row in re.findall("<tr.*?</tr>", markup, re.S))))
            self.tables[title] = {name: dict(zip(header[1:], cells, strict=True)) for name, *cells in rows}
            self.frames[title] = pd.DataFrame(rows, columns=header)

    def bars(self, key):
        """By series and then by scenario."""
        return {
            html.unescape(bar["name"]): dict(zip(bar["y"], bar["x"], strict=True)) for bar in self.charts[key]["data"]
        }

    def colours(self, key):
        return {bar["name"]: bar["marker"]["color"] for bar in self.charts[key]["data"]}
