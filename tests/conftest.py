import signal

# A shell starts background jobs with Ctrl-C ignored, and children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compile once, before any workers start, so that they need not each do it."""
    if getattr(session.config.option, "numprocesses", None):
        from cyclefront.solvers.warm_up import warm_up

        warm_up()
