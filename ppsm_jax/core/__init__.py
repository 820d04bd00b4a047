"""The compiled core: its C in `c/`, its tables, its build, and the way into it from Python."""
