"""What every result can say. Each command's words extend this, and its result adds the tables and the charts."""

from abc import abstractmethod
from typing import Literal, NamedTuple

from configs.prices import has_placeholder_prices
from configs.study import Study
from surgesim.words.first import FIRST
from surgesim.words.notice import find, to_correct
from surgesim.words.noticed import Noticed
from surgesim.words.phrases import horizon, money, money_within, sentences
from validation.statistics.intervals import Interval

Tone = Literal["good", "bad", "unsure", "plain"]


class Fact(NamedTuple):
    """A headline figure, such as "18 chargers", and the words that go under it."""

    figure: str
    words: str


class Answer(Noticed):
    """The sentences of a result. Only ``advice``, ``hints`` and a notice's remedy may name a flag."""

    command: str

    @property
    def ok(self) -> bool:
        """False if the command found a ``differs`` or a ``missed``, and so exits with status 1."""
        return True

    def finding(self) -> str:
        """Return the answer in a plain sentence or two.

        Example:
            >>> surgesim.design("car-sharing").finding()
            'For 1,000 members, the cheapest way to meet every target is 120 cars ...'
        """
        return sentences(self._first(), self._finding())

    @abstractmethod
    def _finding(self) -> str: ...

    def _first(self) -> str:
        """Return the doubts that come before the answer."""
        return sentences(*(notice.plain for kind in FIRST if (notice := find(self.notices, kind))))

    @abstractmethod
    def subject(self) -> str:
        """Return the name of what was studied.

        Example:
            >>> surgesim.design("car-sharing").subject()
            'car-sharing'
        """

    def notes(self) -> list[str]:
        """Return what a reader needs to know to use the tables.

        Example:
            >>> surgesim.split("car-sharing").notes()
            [..., 'The planned cost is £1,220,400 a year, whatever the reserve.']
        """
        return []

    def _explanations(self) -> list[str]:
        """Return the notes that a report keeps beside the answer."""
        return []

    def title(self) -> str:
        """Return the heading of the report, which says what question it answers.

        Example:
            >>> surgesim.plan("charge-points").title()
            'How many chargers you need'
        """
        return f"surgesim {self.command}"

    def tone(self) -> Tone:
        """Return what the finding means for the reader: "good", "bad", "unsure", or "plain" if nothing is judged.

        Example:
            >>> surgesim.plan("charge-points").tone()
            'good'
        """
        return "plain" if self.ok else "bad"

    def caveat(self) -> str:
        """Return what a reader must know before any figure, if there is such a thing. The finding starts with it.

        Example:
            >>> surgesim.design("overstay-chargers").caveat()
            "This is only the formula's answer."
        """
        return self._first()

    def facts(self) -> list[Fact]:
        """Return the few figures that head the report, each with the ``words`` that go under it.

        Example:
            >>> surgesim.plan("charge-points").facts()[0].figure
            '... chargers'
        """
        return []

    def alerts(self) -> list[str]:
        """Return the warnings that a reader must not miss. Routine guesses are among the notes instead.

        Example:
            >>> surgesim.design("car-sharing").alerts()
            []
        """
        return [notice.text for notice in self.notices if notice.level in ("alert", "note")]

    def advice(self) -> str:
        """Return the command to run next, if the finding calls for one. A report leaves it out.

        Example:
            >>> surgesim.design("overstay-chargers").advice()
            'For a design to buy, run design --robust.'
        """
        return ""

    def hints(self) -> list[str]:
        """Return the flags that would change or add to the answer, as sentences. A report leaves them out.

        Example:
            >>> surgesim.simulate("car-sharing").hints()
            ["For each member's own service, use --engine events."]
        """
        correction = to_correct(self.notices)
        return [correction] if correction else []


class StudyAnswer(Answer):
    """The sentences of a result that holds its study."""

    study: Study
    hooks: list[str] = []  # noqa: RUF012

    def subject(self) -> str:
        return self.study.name

    def _priced(self) -> bool:
        return not has_placeholder_prices(self.study)

    def money(self, amount: float) -> str:
        """Return an amount as it is written in the study's currency.

        Args:
            amount: Any sum of money.

        Example:
            >>> surgesim.design("car-sharing").money(1500)
            '£1,500'
        """
        return money(amount, self.study.cost.currency)

    def money_within(self, amount: Interval) -> str:
        """Return a simulated amount as it is written with its interval, if that has any width.

        Args:
            amount: A record with ``estimate``, ``low`` and ``high``.

        Example:
            >>> result = surgesim.simulate("car-sharing")
            >>> result.money_within(result.cost)
            '£1,2... (£1,2... to £1,2...)'
        """
        return money_within(amount, self.study.cost.currency)

    def horizon(self) -> str:
        """Return the time that the study's costs cover, in words.

        Example:
            >>> surgesim.design("charge-points").horizon()
            'over 10 years'
        """
        return horizon(self.study.cost.years)
