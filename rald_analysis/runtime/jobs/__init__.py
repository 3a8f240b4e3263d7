"""Runs independent solves side by side: here, in local processes, or on a dask cluster."""

from rald_analysis.runtime.jobs.job import Finished, Job
from rald_analysis.runtime.jobs.processes import allow_forking
from rald_analysis.runtime.jobs.workers import Workers, all_cores, require_workers

__all__ = ["Finished", "Job", "Workers", "all_cores", "allow_forking", "require_workers"]
