"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Study = Annotated[str, Argument(metavar="STUDY", help="A TOML file, or one of the presets below.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change one key, as in demand.p_surge=0.4. Repeatable."),
]
Seed = Annotated[int | None, Option(help="The same seed gives the same result. Replaces run.seed.")]
Workers = Annotated[int | None, Option(help="Threads to use; all cores if left out. Never changes a result.")]
Engine = Annotated[
    str | None, Option(metavar="auto|counts|events|simpy", help="auto takes the fastest that covers the study.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler. Never changes a result.")
]
Uncertain = Annotated[
    list[str] | None,
    Option(metavar="KEY=LOW..HIGH", help="A key whose value is in doubt, as in demand.p_surge=0.25..0.35. Repeatable."),
]
Confidence = Annotated[
    str | None,
    Option(metavar="SHARE", help="The chance that it must hold, with uncertain keys; 0.9 if left out."),
]
WriteUncertain = Annotated[
    bool, Option("--uncertain", help="Put the fit's intervals in the study as [uncertain], for designs to allow for.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Details = Annotated[bool, Option("--details", help="Print every table, note and warning, not only the first screen.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Save report.html, result.json, tables, figures and the study here.")
]
Force = Annotated[bool, Option("--force", help="Replace FILE if it exists.")]
Pdf = Annotated[bool, Option("--pdf", help="With --out, save the figures as PDF too.")]

Log = Annotated[
    list[Path],
    Argument(
        metavar="LOG...",
        help="CSV, JSON or spreadsheet files, or archives or folders of them, as one log.",
        readable=False,
    ),
]
Consumers = Annotated[int | None, Option(metavar="N", help="The number of members, if the log cannot tell.")]
Time = Annotated[str | None, Option(metavar="COLUMN", help='The start or the date. "Date+Hour" joins two columns.')]
End = Annotated[str | None, Option(metavar="COLUMN", help="When each rental ended, or how long it lasted.")]
Count = Annotated[str | None, Option(metavar="COLUMN", help="The requests in each period.")]
User = Annotated[str | None, Option(metavar="COLUMN", help="Who made each rental. Ids never reach the output.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet, if it has several tables.")]
DateFormat = Annotated[str | None, Option(metavar="FORMAT", help="How dates are written, as in %d/%m/%Y.")]
Timezone = Annotated[str | None, Option(metavar="ZONE", help="The log's time zone, as in Europe/Oslo.")]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Keep only these rows, or drop them with COLUMN!=VALUE. Repeatable."),
]
Since = Annotated[str | None, Option(metavar="DATE", help="Keep the rows from this day on, as in 2024-01-31.")]
Until = Annotated[str | None, Option(metavar="DATE", help="Keep the rows up to and including this day.")]
DurationUnit = Annotated[str | None, Option(metavar="UNIT", help="Of durations that are bare numbers: s, min, h or d.")]
EndDay = Annotated[
    str | None, Option(metavar="free|held", help="Whether an item is free on the day of an end that is a date alone.")
]
By = Annotated[list[str] | None, Option(metavar="COLUMN", help="Take each site in this column apart. Repeatable.")]
Served = Annotated[
    str | None, Option(metavar="SHARE", help="Target: the share of requests that get an item, as in 98%.")
]
DaysMet = Annotated[str | None, Option(metavar="SHARE", help="Target: the share of days on which every request does.")]
Patience = Annotated[str | None, Option(metavar="TIME", help="How long someone waits for an item, as in 30min.")]
Item = Annotated[str | None, Option(metavar="WORD", help="What an item is called, as in charger.")]
ItemCost = Annotated[str | None, Option(metavar="PRICE", help="What one item costs over the horizon.")]
CallUpCost = Annotated[str | None, Option(metavar="PRICE", help="What a lender is paid for a day's loan.")]
