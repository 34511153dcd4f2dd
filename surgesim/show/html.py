"""A result as HTML. Every piece of text is escaped."""

import base64
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgesim.show.view import View

_TEMPLATES = Environment(
    loader=PackageLoader("surgesim.show"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fragment(result: View) -> str:
    """Return the view that a notebook shows."""
    return _TEMPLATES.get_template("fragment.html").render(result=result)


@dataclass(frozen=True)
class EmbeddedFigure:
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        """The figure itself, so that the page needs no other file."""
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


def report(result: View, drawings: Sequence[EmbeddedFigure], study: str | None, study_file: str | None) -> str:
    """Return a page that stands alone. ``study`` is the text of the study saved as ``study_file``."""
    own = getattr(result, "study", None)
    return _TEMPLATES.get_template("report.html").render(
        result=result,
        drawings=drawings,
        description=own and own.description,
        study=study,
        study_file=study_file,
        rerun=shlex.join(["surgesim", result.command, study_file or "", *result.flags()]),
        seed=own.run.seed if own else getattr(result, "seed", None),
    )
