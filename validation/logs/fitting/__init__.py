"""From a logged history to a study. docs/fit.md has the method."""
