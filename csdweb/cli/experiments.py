"""What `csdweb compare` and `csdweb lesson` share: running an experiment, and printing its tables."""

import argparse
import shutil
import textwrap
from contextlib import ExitStack

from csdweb.cli.output import print_table
from csdweb.experiments.experiment import Experiment, Results, carry_out
from csdweb.journal.lines import Journal
from csdweb.running.pool import cores
from csdweb.running.progress import progress_bar
from csdweb.running.workers import open_pool
from csdweb.views.charts import Table, cell_text


def run_experiment(experiment: Experiment, options: argparse.Namespace) -> Results:
    """On all cores, unless the options say otherwise."""
    workers = options.workers
    if workers is None and not options.scheduler:
        workers = cores()
    with ExitStack() as stack:
        pool = stack.enter_context(open_pool(workers, options.scheduler))
        journal = stack.enter_context(Journal(options.journal)) if options.journal else None
        show = stack.enter_context(progress_bar(experiment.kind))
        return carry_out(
            experiment, journal, pool, progress=lambda done, total: show(done, total, f"{done} of {total}")
        )


def print_paragraph(text: str, indent: str = "") -> None:
    width = min(max(shutil.get_terminal_size().columns, 40), 110)
    print(textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False))


def print_titled(table: Table, prefix: str = "") -> None:
    print(f"\n{prefix}{table.title}")
    print_table(table.header, ([cell_text(cell) for cell in row] for row in table.rows))
    if table.note:
        print_paragraph(table.note)
