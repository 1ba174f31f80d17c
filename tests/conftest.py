"""Settings that every test shares."""

import gc
import os
import signal

from hypothesis import HealthCheck, settings

# The same examples on every run, and no verdict that depends on the clock: a first call may be
# compiling a kernel, and the machine may be busy.
settings.register_profile(
    "qrarena",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("qrarena")

# Output is compared as plain text, whatever the terminal that started the tests asks for.
for name in ("FORCE_COLOR", "CLICOLOR_FORCE", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
    os.environ.pop(name, None)

# The libraries and cached games of a whole suite make each pass of the garbage collector slow.
gc.set_threshold(50_000)

# A shell starts a background job with Ctrl-C ignored, and tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
