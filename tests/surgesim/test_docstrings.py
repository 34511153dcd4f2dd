"""``help()`` is enough to make any public call: each argument is described, and the example runs."""

import doctest
import inspect
import re
import typing

import pytest

import surgesim
from surgesim.words.answer import Answer

PUBLIC = {name: getattr(surgesim, name) for name in surgesim.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
RESULTS = [each for each in PUBLIC.values() if inspect.isclass(each) and issubclass(each, surgesim.Result)]
# Each method is documented where it is first declared, and help() shows that for the classes that override it.
METHODS = {
    each.__qualname__: each
    for result in RESULTS
    for kind in result.__mro__
    if issubclass(kind, Answer)
    for name, each in vars(kind).items()
    if inspect.isfunction(each) and name[0] != "_" and not any(hasattr(base, name) for base in kind.__bases__)
}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each) and ">>>" in (each.__doc__ or "")}


def sections(function):
    return dict(re.findall(r"^(\w+):\n((?:(?: .*)?\n)*)", (inspect.getdoc(function) or "") + "\n", re.MULTILINE))


def gaps(function):
    """What a docstring leaves out, or describes though the function does not take it."""
    found, parameters = sections(function), inspect.signature(function).parameters
    described = set(re.findall(r"^    \**(\w+): \S", found.get("Args", ""), re.MULTILINE))
    missing = described ^ (parameters.keys() - {"self"})
    for each in parameters.values():
        if each.kind == each.VAR_KEYWORD:
            (options,) = typing.get_args(each.annotation)
            missing |= {key for key in options.__annotations__ if f"``{key}``" not in found.get("Args", "")}
    if "self" not in parameters:
        missing |= ({"Returns", "Raises"} if parameters else {"Returns"}) - found.keys()
    examples = doctest.DocTestParser().get_examples(found.get("Example", ""))
    if not (any(f"{function.__name__}(" in each.source for each in examples) and any(each.want for each in examples)):
        missing.add("Example")
    return missing


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_nothing_is_left_out(name):
    assert gaps((FUNCTIONS | METHODS)[name]) == set()


def test_a_gap_is_seen():
    def size(study, target):
        """Size a pool.

        Args:
            study: Any study.
            goal: No longer an argument.

        Returns:
            The pool.

        Example:
            >>> size("car-sharing", 0.98)
        """

    assert gaps(size) == {"target", "goal", "Raises", "Example"}
    assert {"Result.plot", "Result.save", "StudyAnswer.money"} <= METHODS.keys()


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name == "reproduce" else [])
        for name in FUNCTIONS | METHODS | CLASSES
    ],
)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = inspect.getdoc((FUNCTIONS | METHODS | CLASSES)[name]), []
    example = doctest.DocTestParser().get_doctest(text, {"surgesim": surgesim}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)
