import signal

# A shell starts background jobs with Ctrl-C ignored, and children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compile once, before the workers start and before any test watches the clock."""
    if not hasattr(session.config, "workerinput"):
        from cyclefront.solvers.compiled import warm_up

        warm_up()
