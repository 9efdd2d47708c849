"""Dash's diskcache job manager, made safe for a classroom."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil
from dash import DiskcacheManager

from csdweb.server.cache import open_cache
from csdweb.server.processes import Launcher


class JobManager(DiskcacheManager):
    def __init__(self, root: Path, launcher: Launcher) -> None:
        super().__init__(open_cache(root))
        self._launcher = launcher

    def call_job_fn(self, key: str, job_fn: Callable[..., Any], args: Any, context: Any) -> int:
        return self._launcher.start(
            job_fn, key, self._make_progress_key(key), args, context, self.UNCACHED_RESULT_EXPIRE
        )

    def terminate_job(self, job: Any) -> None:
        """Never: a job may be serving anyone's run by now. Stop is a flag in the store, and jobs end by themselves."""

    def job_running(self, job: Any) -> bool:
        try:
            return super().job_running(job)
        except psutil.NoSuchProcess:
            return False
