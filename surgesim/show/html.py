"""A result as HTML. Every piece of text is escaped."""

import base64
import re
import shlex
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgesim.show.view import CELL_TONES, Chart, Table, View, warned
from surgesim.words.terms import terms_in


def templates_of(package: str) -> Environment:
    """Return a package's templates, which escape all that is put into them."""
    return Environment(
        loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


_TEMPLATES = templates_of("surgesim.show")
_TEMPLATES.tests.update(chart=lambda part: isinstance(part, Chart), table=lambda part: isinstance(part, Table))
_TEMPLATES.globals.update(cell_tones=CELL_TONES, warned=warned)
_TEMPLATES.filters["embedded"] = lambda svg: f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"

Figures = Mapping[str, bytes]
"""The SVG of each chart, by its name."""


def _without_keys(result: View, html: str) -> str:
    """A sentence gives an uncertain key in brackets after its words, which only the terminal needs."""
    study = getattr(result, "study", None)
    for key in (study and study.uncertain) or ():
        html = re.sub(rf" \({re.escape(key)}( [^()<]*)?\)", "", html)
    return html


def fragment(result: View) -> str:
    """Return the view that a notebook shows."""
    return _TEMPLATES.get_template("fragment.html").render(result=result)


def body(result: View, figures: Figures, fields: Mapping[str, str] | None = None) -> str:
    """Return a report without its heading and its footer, for a page that has its own, and perhaps ``fields``."""
    html = _TEMPLATES.get_template("body.html").render(result=result, figures=figures, level=3, fields=fields)
    return _without_keys(result, html)


def report(result: View, figures: Figures, study: str | None, study_file: str | None) -> str:
    """Return a page that stands alone. ``study`` is the text of the study, and ``study_file`` its name if saved."""
    own = getattr(result, "study", None)
    html = _TEMPLATES.get_template("report.html").render(
        result=result,
        figures=figures,
        level=2,
        fields=None,
        terms=terms_in(body(result, dict.fromkeys(figures, b""))),
        description=own and own.description,
        study=study,
        study_file=study_file,
        rerun=shlex.join(["surgesim", result.command, study_file or "study.toml", *result.flags()]),
        seed=own.run.seed if own else getattr(result, "seed", None),
    )
    return _without_keys(result, html)
