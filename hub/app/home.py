"""The home venue and the time zone stay with the data folder, so that no terminal forgets them."""

import json
from contextlib import suppress

from hub.app.data_folder import DataFolder
from hub.app.settings import Settings
from hub.basics.errors import InvalidInput

_KEPT = ("home_venue", "time_zone")


def with_remembered_home(settings: Settings, folder: DataFolder) -> Settings:
    """One that is set counts, and not the folder's."""
    try:
        kept = json.loads(folder.home.read_bytes())
        unset = {name: kept[name] for name in _KEPT if name not in settings.model_fields_set}
        checked = Settings(**unset)
    except FileNotFoundError:
        return settings
    except (ValueError, KeyError, TypeError):
        raise InvalidInput(
            f"{folder.home} is damaged. Delete it, and set REFHUB_HOME_VENUE and REFHUB_TIME_ZONE."
        ) from None
    return settings.model_copy(update={name: getattr(checked, name) for name in unset})


def remember_home(settings: Settings, folder: DataFolder) -> None:
    home = {name: getattr(settings, name) for name in _KEPT}
    held = {name: Settings.model_fields[name].default for name in _KEPT}
    with suppress(FileNotFoundError):
        held = json.loads(folder.home.read_bytes())
    if home != held:
        folder.write_privately(folder.home, json.dumps(home))
