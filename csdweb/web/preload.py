"""Imported once by the fork server, so that a job starts in milliseconds and shares its memory."""

import gc

# What the core imports only when it is needed. scipy.stats alone would cost each job a second.
import scipy.optimize
import scipy.spatial
import scipy.stats  # noqa: F401

import csdweb.web.app  # noqa: F401
from csdweb.running.drive import one_thread

with one_thread():  # finds the BLAS libraries
    pass
gc.freeze()  # a collection in a job would otherwise touch, and so copy, every page
