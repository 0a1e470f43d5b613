"""A logger plugin, through which Snakemake tells `sbtool run` what happens."""

import sys
import warnings
from logging import ERROR, Handler, LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from sbtool.pipeline.events import LOGGER, Event


def register() -> None:
    registry = LoggerPluginRegistry()
    registry.register_plugin(registry.module_prefix + LOGGER, sys.modules[__name__])
    # Snakemake's own slip, where an input is still to be made. It would pass for a failure's cause.
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")


class LogHandler(LogHandlerBase):
    """It takes the console's place, so whatever else is printed there comes from other programs."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        if not hasattr(self, "filters"):  # version 1 of the interface leaves this to the plugin
            Handler.__init__(self)
        if self.common_settings.dryrun:
            sys.stderr.write(Event("", "dry run").as_line())

    def emit(self, record: LogRecord) -> None:
        fields = vars(record)
        event = Event(f"{self.format(record)}\n", "error" if record.levelno >= ERROR else "note")
        if fields.get("event") == LogEvent.JOB_ERROR:
            log, cause = "".join(fields["log"][:1]), fields["rule_msg"] or ""
            event = Event(event.text, "failed job", fields["rule_name"], log, cause)
        elif fields.get("event") == LogEvent.PROGRESS:
            event = Event(event.text, "done" if fields["done"] == fields["total"] else "progress")
        sys.stderr.write(event.as_line())
        sys.stderr.flush()
