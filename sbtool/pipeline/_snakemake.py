"""Snakemake's command line, with our logger, and with less waiting at its start and its end."""

import gc
import threading

if __name__ == "__main__":
    gc.disable()
    from snakemake.cli import main  # type: ignore[import-untyped]

    from sbtool.pipeline import logger_plugin

    logger_plugin.register()
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    try:
        main()
    finally:
        # The scheduler leaves a timer to wake itself, and Python would wait a second for it.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
