"""The amplitude at other dates, over every shape and pole that the data allow."""
