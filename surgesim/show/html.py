"""A result as HTML. Every piece of text is escaped."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgesim.results import Result

_TEMPLATES = Environment(
    loader=PackageLoader("surgesim.show"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fragment(result: Result) -> str:
    """Return the view that a notebook shows."""
    return _TEMPLATES.get_template("fragment.html").render(result=result)
