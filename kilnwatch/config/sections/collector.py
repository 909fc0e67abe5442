"""Where readings wait while the database cannot take them."""

from pydantic import Field

from kilnwatch.config.fields import Pause, Positive, Section
from kilnwatch.model.time import MINUTE


class Collection(Section):
    spool: str = Field("spool", min_length=1, pattern=r"^[^\x00]*$")
    """The folder in which readings wait for the database, relative to the site file."""
    spool_limit: Positive = 1
    """The most that may wait there, in GB. Past it, devices are not read until there is room."""
    alert_after: Pause = MINUTE
    """How long the database may be unusable before the channels are told."""
