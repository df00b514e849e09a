"""One set of checks for every translation, whoever made it: a draft, a completion, a lesson or a confirmation.

`form_findings` needs no model, and finds all errors. A `Checker` adds the warnings that need one.
"""

from nsst.review.checks.checker import Checker
from nsst.review.checks.form import ERROR, WARNING, errors_in, form_findings

__all__ = ["ERROR", "WARNING", "Checker", "errors_in", "form_findings"]
