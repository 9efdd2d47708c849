"""Running a study: `run` and `load`, pools of workers, and users' functions and programs."""
