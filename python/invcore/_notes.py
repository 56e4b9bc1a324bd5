"""What a run tells its user on the way. Python prints the warnings unless logging is set up."""

import logging

log = logging.getLogger("invcore")
