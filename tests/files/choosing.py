"""Short ways to choose a table's columns."""

import io

import csdweb
from csdweb.files.exports import csv_bytes
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.columns import settle
from csdweb.files.interpret.families import span_name
from csdweb.files.interpret.selection import take


def select(table, inputs, output, **options):
    return take(table, Choice(inputs, [output], **options))


def guess(table):
    columns = settle(table, Choice())
    return [column.name for column in columns.inputs], span_name(columns.outputs[columns.output])


def read(header, rows, *names, **options):
    return csdweb.read_results(io.BytesIO(csv_bytes(header.split(","), rows)), *names, **options)


def inputs_of(results):
    return [factor.name for factor in results.factors]
