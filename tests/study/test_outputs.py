from pathlib import Path

import pandas as pd
import pytest

import copulalib as cl
from copulalib.study import Study
from copulalib.study.tables import Table
from tests.study.profiles import write_profile

AWKWARD = pd.DataFrame({"50% & $x$": [-1 / 3, 2.0]}, pd.Index(["=1|2", r"[a]\b_<c>"], name="Task"))


def test_names_stay_text_in_every_format():
    table = Table(AWKWARD)
    assert table.csv().splitlines()[1] == "'=1|2,-0.3333333333333333"
    assert r"Task & 50\% \& \$x\$ \\" in table.latex()
    assert r"{[}a{]}\textbackslash{}b\_\textless{}c\textgreater{} & 2.00 \\" in table.latex()
    assert r"| =1\|2 | -0.33 |" in table.markdown()
    assert "&lt;c&gt;" in table._repr_html_()


def test_a_table_is_read_back_only_under_the_params_that_made_it(workdir):
    Study(write_profile()).outputs("05_first").table("mine", AWKWARD, "A caption.")
    pd.testing.assert_frame_equal(
        Study("mine.yaml").outputs("15_last").read("mine", "05_first"), AWKWARD
    )
    assert "A caption." in Path("outputs/mine/README.md").read_text()
    with pytest.raises(cl.CopulalibError, match="run the notebook 05_first first"):
        Study(write_profile(seed=1)).outputs("15_last").read("mine", "05_first")
