"""Imported once by the fork server, so that a job starts in milliseconds and shares its memory."""

import gc

import scipy.spatial  # noqa: F401

import csdweb.web.app  # noqa: F401
from csdweb.running.drive import one_thread

with one_thread():  # finds the BLAS libraries
    pass
gc.freeze()  # a collection in a job would otherwise touch, and so copy, every page
