"""The kinds of data, one to a file. Each turns a trial system into residuals."""
