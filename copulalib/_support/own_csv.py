"""Read back a CSV file that this library wrote."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from .escape import from_csv


def read_own_csv(path: Path, labels: Sequence[str]) -> pd.DataFrame:
    """Numbers come back exactly, and `labels` as the text that they were, be it "007" or "NA"."""
    frame = csv.read_csv(
        path,
        parse_options=csv.ParseOptions(newlines_in_values=True),
        convert_options=csv.ConvertOptions(column_types=dict.fromkeys(labels, pa.string())),
    ).to_pandas()
    for name in set(labels) & set(frame.columns):
        frame[name] = frame[name].map({text: from_csv(text) for text in frame[name].unique()})
    return frame
