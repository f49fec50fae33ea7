import base64
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from copulalib import CopulalibError, backtest

from .walks import exact, walks

NAME = '"><script>x()</script> $a_{$ & 店'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.columns = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "tr":
            self.columns.append(0)
        elif tag in ("th", "td"):
            self.columns[-1] += 1
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def checked(name):
    history = walks(80, items=2).replace({"i0": name})
    return backtest(
        history, forecasts=exact(history, range(40, 76, 4)), methods=["iid", "temporal"], n=20
    )


@pytest.mark.slow
def test_the_report_is_one_file_with_the_verdict_first_and_names_as_text(tmp_path):
    check = checked(NAME)
    check.save(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert NAME in page.text and not page.tags & {"script", "link"}
    order = [check.findings[0].answer, "Coverage", "Rank histograms", "Totals and outcomes"]
    assert sorted(order, key=page.text.index) == order
    for text in (page.text, str(check)):
        assert all(f"{term}: " in text for term in ("CRPS", "iid", "temporal", "apart"))
        assert "schaake" not in text
    assert all(finding.next_step in page.text for finding in check.findings)
    # On a phone, a table fits if its cells may wrap and it has few columns.
    assert "nowrap" not in page.text and 2 < max(page.columns) <= 4
    assert len(page.addresses) > 5
    for address in page.addresses:
        kind, _, data = address.partition(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(data)).tag.endswith("svg")
    with pytest.raises(CopulalibError, match="HTML"):
        check.save(tmp_path / "history.csv")


@pytest.mark.slow
def test_plots_show_the_tables_and_keep_dollar_signs_as_text():
    check = checked("$a_{$")
    dots = check.plot().axes[1].lines[-1].get_xdata()
    assert list(dots) == list(100 * check.coverage.loc["total over steps", "covered"])
    bars = check.plot("ranks").axes[0].patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(100)
    check.plot("totals").savefig(io.BytesIO(), format="svg")
    with pytest.raises(CopulalibError, match="unknown kind"):
        check.plot("rank")
