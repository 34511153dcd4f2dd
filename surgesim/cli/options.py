"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Study = Annotated[str, Argument(metavar="STUDY", help="A TOML file, or a preset such as car-sharing.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change one key, as in demand.p_surge=0.4. Repeatable."),
]
Seed = Annotated[int | None, Option(help="The same seed gives the same result. Replaces run.seed.")]
Workers = Annotated[int | None, Option(help="Threads to use; all cores if left out. Never changes a result.")]
Engine = Annotated[
    str | None, Option(metavar="auto|counts|events|simpy", help="auto takes the fastest that covers the study.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Save report.html, result.json, tables, figures and the study here.")
]
Force = Annotated[bool, Option("--force", help="Replace FILE if it exists.")]
Pdf = Annotated[bool, Option("--pdf", help="With --out, save the figures as PDF too.")]

Log = Annotated[Path, Argument(metavar="LOG", help="A CSV, TSV or xlsx file.", readable=False)]
Time = Annotated[str | None, Option(metavar="COLUMN", help='The date or time. "Date+Hour" joins two columns.')]
Count = Annotated[str | None, Option(metavar="COLUMN", help="The requests in each period.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet, if it has several tables.")]
DateFormat = Annotated[str | None, Option(metavar="FORMAT", help="How dates are written, as in %d/%m/%Y.")]
Timezone = Annotated[str | None, Option(metavar="ZONE", help="The log's time zone, as in Europe/Oslo.")]
