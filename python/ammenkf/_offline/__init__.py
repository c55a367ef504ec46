"""The analysis of member files, for `analyze_files` and the commands `analyze` and `inspect`.

A job runs in memory if it fits. Otherwise it runs on disk: this process, the client, hands tasks to
workers, which keep all their results in a scratch folder. `run.py` is the place to start.
"""
