"""Outputs that a person has edited. A job that replaces one keeps a copy, and says how to use it."""

import logging
import shutil
from itertools import chain, count
from pathlib import Path

from nsst.base.files.stamps import Stamp
from nsst.base.settings.layout import Configuration, Layout
from nsst.pipeline.context import Job
from nsst.systems.system import System

log = logging.getLogger(__name__)


def advice_on_edits(system: System, model: Configuration, layout: Layout) -> dict[Path, str]:
    """For a system's rule file, what to say of an edited copy. `{}` stands for the copy."""
    if "rules" not in system.endings:
        return {}
    if system.endings[0] == "rules":
        advice = "to translate with it, give nsst translate --rules {} beside --model"
    else:
        advice = f"edits have no effect, since the {system.name} system translates with its .{system.endings[0]} file"
    return {layout.model(model, "rules"): advice}


def keep_edited_outputs(job: Job, stamp: Stamp) -> None:
    """Copy the outputs that the job is about to replace, if they are editable and not as it left them."""
    for path, advice in job.editable.items():
        if stamp.was_edited(path):
            prefixes = chain(["edited"], (f"edited-{number}" for number in count(2)))
            copy = next(copy for prefix in prefixes if not (copy := path.with_name(f"{prefix}-{path.name}")).exists())
            shutil.copyfile(path, copy)
            log.warning("%s was edited, and is made anew; yours is kept as %s; %s", path, copy, advice.format(copy))


def warn_of_idle_edits(system: System, model: Configuration, layout: Layout) -> None:
    """Say so if a rule file that is only for reading was edited."""
    if layout.is_exported:
        return
    for path, advice in advice_on_edits(system, model, layout).items() if system.endings[0] != "rules" else ():
        if Stamp(layout.stamp("extract", model.model), {}, {}, [path]).was_edited(path):
            log.warning("%s was edited, but %s", path, advice)
