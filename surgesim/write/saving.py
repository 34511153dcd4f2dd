"""What ``--out`` writes."""

import json
from pathlib import Path
from typing import Any

from configs.writer import to_toml
from surgesim.show.html import report
from surgesim.show.view import View
from surgesim.write.folder import Folder
from surgesim.write.sheets import to_csv


def to_json(fields: dict[str, Any]) -> str:
    return json.dumps(fields, indent=2, allow_nan=False)


def save(result: View, folder: Folder, pdf: bool) -> list[Path]:
    """Write a result's JSON, study, tables, figures and report. The report is the last path returned."""
    folder.add("result.json", f"{to_json(result.to_dict())}\n".encode())
    study, study_file = None, None
    if own := getattr(result, "study", None):
        study = to_toml(own, with_log=False)
        study_file = folder.add("study.toml", to_toml(own).encode(errors="replace"))
    for name, rows in result.records().items():
        if rows:
            folder.add(f"{name}.csv", to_csv(rows, {"study": result.subject()}))
    figures = {}
    for chart in result.charts():
        files = {kind: chart.figure.render(kind) for kind in ("png", "svg", "pdf")[: 2 + pdf]}
        for kind, content in files.items():
            folder.add(f"{chart.name}.{kind}", content)
        figures[chart.name] = files["svg"]
    folder.add("report.html", report(result, figures, study, study_file).encode(errors="replace"))
    return folder.write()
