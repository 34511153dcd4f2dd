"""What the help says beyond each command's own flags: the groups of commands, the examples and the presets."""

from typing import Any

from typer.core import TyperGroup

GROUPS = {
    "Plan from a log of your rentals": ("plan", "serve", "replay", "backtest", "fit"),
    "Size a scheme that a study describes": ("init", "design", "stress", "calibrate", "split"),
    "Check and explore": ("validate", "simulate", "compare", "curves", "sweep", "reproduce"),
}
PRESETS = {
    "booking-club": "A club with bookings, a buffer and late fees (illustrative).",
    "car-club": "A growing club with waiting and repairs (illustrative).",
    "car-sharing": "Long-range cars for members with small ones (the paper's).",
    "charge-points": "Rapid chargers, shared by the hour (the paper's).",
    "charger-deposit": "Those chargers, with a deposit against overstaying.",
    "holiday-cars": "Cars with holiday peaks (illustrative).",
    "overstay-chargers": "Chargers with rush hours and overstays (illustrative).",
    "two-incomes": "Car sharing for members on two incomes (illustrative).",
}
EXAMPLES = {
    "plan": {
        "How many chargers for next year, and are lenders cheaper?": (
            "rentals.csv --item charger --item-cost 1500 --call-up-cost 10"
        ),
        "What should a car club of 800 buy?": "car-club --set consumers=800",
    },
    "serve": {"Open the page:": ""},
    "replay": {"How would 12 chargers have done?": "rentals.csv --pool 12 --item charger"},
    "backtest": {"Would plans for four weeks ahead have served 98% of requests?": "rentals.csv --served 98%"},
    "fit": {"Describe the demand in a log, as a study for other commands:": "rentals.csv -o fitted.toml"},
    "init": {"Start a study of your own from a preset:": "car-club -o club.toml"},
    "design": {"What is the cheapest design for 5,000 members?": "car-sharing --set consumers=5000"},
    "stress": {"What could break this design? Save a report to send:": "car-sharing --out risks"},
    "calibrate": {"What late fee should a car club of 800 set?": "car-club --set consumers=800"},
    "split": {"Which reserve serves lenders and members equally well?": "car-sharing --goal equal"},
    "validate": {"Does the paper's design keep its promise?": "car-sharing"},
    "simulate": {"What happens if one return in twenty is late?": "car-sharing --set late.probability=5%"},
    "compare": {
        "What would four more lenders do?": "car-sharing --with design.prosumers=220",
        "Who loses under surge pricing?": "two-incomes --strategies",
    },
    "curves": {"What would a few more cars, or fewer, do?": "car-sharing --out curves"},
    "sweep": {
        "How does the design grow with the scheme?": "car-sharing --vary consumers=1000,5000 --run design --out sizes"
    },
    "reproduce": {"Save the paper's tables and figures:": "--out paper"},
}
_TAKE_NO_STUDY = ("serve", "replay", "backtest", "fit", "reproduce")


def _as_written(lines: list[str]) -> str:
    """Return a paragraph that the help does not wrap."""
    return "\n".join(["\b", *lines])


def _presets() -> str:
    width = max(map(len, PRESETS))
    lines = [f"  {name:<{width}}  {about}" for name, about in PRESETS.items()]
    return _as_written(["Presets, to give in place of a study's file:", *lines])


def _examples(command: str) -> str:
    lines = ["Examples:" if len(EXAMPLES[command]) > 1 else "Example:"]
    for question, arguments in EXAMPLES[command].items():
        lines += [f"  {question}", f"    surgesim {command} {arguments}".rstrip()]
    return _as_written(lines)


def epilog(command: str | None = None) -> str:
    """Return the end of a command's help, or of the list of commands."""
    if command is None:
        return f"{_presets()}\n\n{_examples('plan')}\n\nFor a command's flags and an example: surgesim COMMAND --help"
    return _examples(command) if command in _TAKE_NO_STUDY else f"{_examples(command)}\n\n{_presets()}"


class GroupedCommands(TyperGroup):
    """Lists the commands under a heading for each kind of task."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])
