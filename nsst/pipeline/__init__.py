"""From a corpus to a scored model: the stages, their jobs, tuning and the report. Private to nsst."""
