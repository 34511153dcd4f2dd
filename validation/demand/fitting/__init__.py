"""From a logged history to a study. docs/methods/fit.md has the method."""
