"""What the reader says of a user's tables: what it guessed, what it left out, and what it doubts."""

from surgesim.words.notice import Kind, Notice

_FEW = 0.01  # of a table's rows

READ = (
    "Read {log.rows:#row}, {log.first_day} to {log.last_day}, one per {unit}{columns:?: {columns:and}}.{skipped}"
    "{log.duplicates:? Duplicate rows kept: {log.duplicates:,}.}{outages:? Days that look like outages: {outages:,}.}"
)

# Any table
SHEET = Kind(
    "sheet", "Read the sheet {sheet!r}.", "Choose another with --sheet.", guess="the table is on the sheet {sheet!r}"
)
SHEETS = Kind(
    "sheets",
    "Read the sheets {sheets:few} of {file} as one log, since they have the same columns and different days.",
    "Choose one with --sheet.",
    guess="the sheets {sheets:few} are one log",
)
RECORDS = Kind("records", "Read the records {where}, not those under {others:few}.", "Choose others with --sheet.")
HEADLESS = Kind("headless", "The table has no header, so its columns are called column 1, column 2 and so on.")
NO_HEADER = Kind(
    "no-header",
    "The column names look like a row of data, which was left out, so the columns are called column 1, column 2 and "
    "so on.",
    "Read the file with header=None.",
)
LEFT_OUT = Kind("rows-left-out", "Left out {count:#row} ({reason})<: {rows}>. {detail}")
STRAY_DAY = "{day} is far from the other dates."
NOTHING_MATCHED = Kind(
    "nothing-matched", "Nothing was left out< by {condition}>, since the value to leave out matches no row. {values}"
)
GUESSED_COLUMN = Kind(
    "guessed-column",
    "Guessed that the {role} is in {column}.",
    "Name another column with --{role}.",
    guess="the {role} is in {column}",
)

# Dates, times and numbers
DATE_ORDER = Kind(
    "date-order",
    "Read dates such as {example} in column {column} with the {first} first, as the log's other dates have it.",
    guess="{example} has the {first} first",
)
ODD_DATE = Kind("odd-date", "Read {example} in column {column} as {how} {day}.", guess="{example} means {day}")
NO_SUCH_TIME = Kind(
    "no-such-time",
    "Column {column} holds no real date or time in {count:#row}< ({count:row|first in row} {example})>, "
    "which {count:was|were} read as blank.",
    "Correct {count:it|them}.",
)
DATE_OR_ID = Kind("date-or-id", "Read a number in column {column} as a date, but a user has that id.")
ODD_NUMBER = Kind(
    "odd-number", "Read {example} in column {column} as {number:.0f}.", guess="{example} means {number:.0f}"
)
ENDS_OF_PERIODS = Kind(
    "ends-of-periods",
    "Column {column} runs to 24 and has no 0, so each value was read as the end of its period.",
    guess="{column} is the end of each period",
)
REPEATED_HOUR = Kind(
    "repeated-hour",
    "An hour comes twice on {day}, and was kept twice as a change of the clocks.",
    "Give --timezone to be sure.",
    guess="the clocks changed on {day}",
)
UTC = Kind("utc", "The times are in UTC, and so are the days.", "Give --timezone for local days.")
CLOCKS_CHANGED = Kind(
    "clocks-changed",
    "A time in {count:#row} came twice or never in {zone}, as the clocks changed, so it may be an hour out<: {rows}>.",
    level="note",
)

# Several files
LIKEWISE = "Likewise in {files:#other file}."
FOLDERS_UNREAD = Kind(
    "folders-unread",
    "Only the folder's own tables were read, not those in {folders:few}.",
    'To read all, give "FOLDER/**" in quotes.',
)
OTHER_FILES = Kind("other-files", "Left out {files:few}, as no part of the log: the columns differ.")
EMPTY_FILES = Kind(
    "empty-files", "{files:few} {files:is|are} empty, and {files:was|were} left out: no data rows were found."
)
UNREAD_FILES = Kind(
    "unread-files", "Left out {files:few}: not empty, but no table could be read.", "To see why, give it alone."
)
LACKING_COLUMN = Kind("lacking-column", "No {role} column was found in {files:few}, unlike the other files.")
COPIED_FILES = Kind(
    "copied-files",
    "Most rentals in {files:few} have the same start and end as one in an earlier file, but another id or site, so "
    "both were kept. That makes {kept:#rental}, or {without:,} if they are copies.",
    "If one file is a copy of another, leave it out.",
)

# Sites
POOLED_SITES = Kind(
    "pooled-sites",
    "Column {column} seems to name {sites} sites, but all rentals were taken as demand on one pool. Sites that cannot "
    "share items need more in all.",
    "{offer}",
)
SITES_APART = "See each with plan --by {column} or replay --by {column}, or choose one with --where {condition}."
ONE_SITE = "Choose one with --where {condition}."
SIDE_BY_SIDE = Kind(
    "side-by-side",
    "The files cover the same days, and were taken as demand on one pool. If they are sites that cannot share items, "
    "those need more in all.",
    "To see that, give each file alone.",
)
ADDED_SITES = Kind(
    "added-sites",
    "Added up the rows of each {columns:and}, as demand on one pool.{absent:? Some are absent in {absent:#period}.}",
    "{offer}",
)

# Gaps
MISSING_PERIODS = Kind(
    "missing-periods",
    "The table lacks {count:#{period}}, left out rather than taken as zero demand. The longest gap is "
    "{longest:#{period}}, after {day}.",
)
OUTAGES = Kind(
    "outages",
    "Found {gaps:#gap}, {days:#day} in all, more like an outage or a closure than zero demand. The longest is "
    "{longest:#day} from {day}.",
)
SHORT_OUTAGES = Kind(
    "short-outages",
    "Found {gaps:#gap} within a day or two, more like an outage than zero demand. The longest is {longest} hours from "
    "{time}. Those days were kept.",
    level="note",
)

# Rentals
GUESSED_RENTALS = Kind(
    "guessed-rentals",
    "Guessed that each row is one rental: {columns}.",
    "Name other columns with {flags}.",
    guess="each row is one rental, and {columns}",
)
COUNT_UNUSED = Kind(
    "count-unused",
    "Column {column} was not used, since each row is one request.",
    "If it counts requests, give --count.",
)
LENGTHS = Kind(
    "lengths",
    "Read {column} as the length of each rental{unit:?, in {unit}}.",
    guess="{column} is the length of each rental{unit:?, in {unit}}",
)
LENGTHS_UNREAD = Kind(
    "lengths-unread", "The lengths of rentals cannot be read, so only their starts were used.", "{why}"
)
HOLDS_NO_ITEM = "Such rows hold no item, so they add nothing to the number that is needed."
OF_UNKNOWN_LENGTH = "A replay leaves such rows out, and a plan counts them as requests of the usual length."
NO_LENGTH = Kind("no-length", "No rental length in {count:#row} ({reason})<: {rows}>.{detail:? {detail}} {so}")
STILL_OUT = Kind(
    "still-out",
    "No rental length in {count:#row} (no end)<: {rows}>. {count:It is|They are} recent enough to have been still out "
    "when the log was made. " + OF_UNKNOWN_LENGTH,
)
GAVE_UP = Kind(
    "gave-up",
    "Column {column} says {values:or} in {count:,} of {total:#row}<: {rows}>. Those people were taken to have been "
    "turned away, so their time is a wait and no rental. " + OF_UNKNOWN_LENGTH,
    "If they were no demand, leave them out with {flags}.",
)
YET_TO_COME = Kind(
    "yet-to-come",
    "Column {column} shows that the log was made on {day}. Left out {count:#booking} for later days, as yet to come.",
    "If they have taken place, remove that column.",
)
ONE_WAY = Kind(
    "one-way",
    "Trips often end at another station ({start} and {end} differ), so the count is only a lower bound: it takes every "
    "free item to be where it is wanted.",
    level="told",
)
UNIT_UNUSED = Kind(
    "unit-unused",
    "The unit of durations was not used, since no column of durations was read.",
    "Name one with --end, or leave out --duration-unit.",
)
END_DAY_UNUSED = Kind(
    "end-day-unused", "No end is a date alone, so the rule for such ends was not used.", "Leave out --end-day."
)
_DATES_ALONE = "Starts and ends are dates alone{count:?, and are the same day in {count:#row}}"
END_DAY_HELD = Kind(
    "end-day-held",
    _DATES_ALONE + ", so each end was read as the last day held. An item then serves one rental a day.",
    "If it is free again on that day, give --end-day free.",
)
END_DAY_FREE = Kind(
    "end-day-free",
    _DATES_ALONE + ". An item was taken to be free again on the day that its rental ends, as a hotel's room is.",
    "If it is held on that day too, give --end-day held.",
)
NO_TIME_OF_DAY = Kind(
    "no-time-of-day",
    "Column {column} has no time of day, so every rental was taken to start at midnight, which overstates how many "
    "overlap.",
    "Join it with its time of day, as in --time DATE+TIME.",
)
NO_TIMES = Kind(
    "no-times",
    "The times of day are missing: column {column} holds dates alone, but most rentals last under a day. All of a "
    "day's rentals were taken to start at midnight and so to overlap, and far fewer items may do. Export the starts "
    "with their times.",
    "If another column has them, join the two as in --time DATE+TIME.",
    level="told",
)
ROUNDED = Kind(
    "rounded",
    "The starts and ends seem to be rounded to the hour, so the number held at once is only rough.",
    "{exact:?For the exact lengths, give --end {exact!r}.}",
)
MAYBE_BOOKED = Kind(
    "maybe-booked",
    "Column {column} may be when a rental was booked or recorded, rather than when it started. If so, rentals seem "
    "longer than they were; export their starts.",
)
OVERNIGHT = Kind(
    "overnight",
    "Column {column} has no date, so in {count:#row} where it is before the start it was read as the next day.",
)
REPEATED_ROWS = Kind(
    "repeated-rows",
    "Kept {count:#row} with the same cells as an earlier row<: {rows}>.",
    "Remove any that are not separate rentals.",
)
CANCELLED_KEPT = Kind(
    "cancelled-kept",
    "Kept {count:,} of {total:#row} marked as cancelled, no-show or the like<: {rows}>. Each counts as a request.",
    "If they held no item, leave them out with {flags}.",
)

# Users
NOBODY = Kind("nobody", "The id {ids:or} stands for nobody, so {count:#rental} were counted as having no known user.")
CROWDS = Kind(
    "crowds",
    "Many items are often held at once by {ids:#id}, which cannot be one person each, so {count:#rental} were counted "
    "as having no known user.",
)
NEAR_IDS = Kind(
    "near-ids",
    "The {users:,} users would be {fewer:,} if letter case, spaces and leading zeros in their ids were ignored.",
    "If those are the same people, write each id one way.",
)

# Delays and late fees
FAR_DELAYS = Kind(
    "far-delays",
    "Kept {count:#rental} over a week early or late (from {least:,.0f} to {most:,.0f} minutes).",
    "Blank any that are errors.",
)
TO_MINUTES = Kind(
    "to-minutes", "Converted {column} to minutes, going by its name.", "Rename it if it is in minutes already."
)
GUESSED_TIME = Kind(
    "guessed-time",
    "Guessed that {column} says when each rental was {role}.",
    "Name another column with --{role}.",
    guess="{column} says when each rental was {role}",
)
MAYBE_A_DELAY = Kind(
    "maybe-a-delay", "Took {column} for how late each rental came back.", "If it is not, name the column with --{role}."
)
RETURNS_TWICE = Kind("returns-twice", "Kept {count:#row} that repeat an earlier one<: {rows}>.", "Remove any copies.")
BLANKS_STILL_OUT = "Any that are still out would add to the lateness."
BLANKS_ON_TIME = "No row is on time, so if a blank means that, far fewer are late: write 0 there."
DUE_BY_DAY = Kind(
    "due-by-day", "{column} holds dates alone, so a rental is late from the end of its due day.", level="note"
)
WHOLE_DAYS_LATE = Kind("whole-days-late", "{column} holds dates alone, so delays are counted in whole days.")
NEAREST_DAY = Kind(
    "nearest-day", "{column} has no date of its own, so each return was taken to be within 12 hours of its due time."
)
NO_FOLLOWERS = Kind("no-followers", "Which rental followed which could not be read: {why}", level="note")
REAL_PICK_UPS = Kind(
    "real-pick-ups",
    "No rental in {column} starts before the last one is back, so it seems to hold real pick-ups, which cannot show "
    "who was kept waiting.",
    'To count collisions, add the booked starts in a column such as "booked start".',
)
FEE_UNIT = Kind("fee-unit", "Took {column} as it stands. It must be in the currency of the study's costs.")
LATE_COUNTS = Kind("late-counts", "Read {column} as the number of rentals that were late, or on time.")
ROWS_AS_TOTALS = Kind(
    "rows-as-totals",
    "Read each row as a total of {column}, of which at most one was late.",
    "If each row is one rental, remove that column.",
)
SAME_FEE = Kind(
    "same-fee", "Added up the rows that have the same late fee.", guess="rows with the same late fee belong together"
)
RIVAL_COLUMNS = Kind("rival-columns", "Read {role} from the column {column}, not from {others:or}.")
VAGUE_COLUMN = Kind(
    "vague-column",
    "Took the column {column} for the {role}.",
    "Rename it if it is something else.",
    guess="the {role} is in {column}",
)


def weighed(notice: Notice, rows: int) -> Notice:
    """Make a notice about some of a log's ``rows`` a mere note, if they are under one in a hundred."""
    about_rows = "rows" in notice.facts and "place" not in notice.facts  # one file's may stand for others
    if about_rows and notice.facts["count"] < _FEW * rows:
        return notice.model_copy(update={"level": "note"})
    return notice
