"""The ids that this gateway has given to hub sensors. They are kept, so that an id never passes to another wearer."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from ..common.commands import AttachList
from ..common.folder import write_private

log = logging.getLogger(__name__)

_IDS = range(250, 0, -1)  # from the top, since straps are usually numbered from 1
_saved = TypeAdapter(dict[int, int])


class Serials:
    def __init__(self, folder: Path, straps: Callable[[], AttachList | None]) -> None:
        self.heard: set[int | str] = set()
        """The sensors that have reported, whose ids are therefore taken."""
        self._path, self._straps, self._lock = folder / "serials.json", straps, threading.Lock()
        self._ids: dict[int, int] = {}
        try:
            self._ids = _saved.validate_json(self._path.read_bytes())
        except FileNotFoundError:
            pass
        except (OSError, ValidationError):
            log.error("%s cannot be read: hub sensors get new ids, so check who wears which", self._path)

    def id_for(self, serial: int) -> int | None:
        """A gateway that ignores straps that are not on its list must not take a neighbour's sensor either."""
        with self._lock:
            straps = self._straps()
            if serial not in self._ids and not (straps and straps.ignore_others):
                taken = {*self._ids.values(), *self.heard.copy(), *(straps.wearers if straps else ())}
                if free := next((sensor_id for sensor_id in _IDS if sensor_id not in taken), None):
                    self._give(serial, free)
            return self._ids.get(serial)

    def _give(self, serial: int, sensor_id: int) -> None:
        self._ids[serial] = sensor_id
        log.info("the hub sensor with serial %08X is sensor %d", serial, sensor_id)
        try:
            write_private(self._path, _saved.dump_json(self._ids).decode())
        except OSError as error:
            log.error("cannot save %s (%s), so a restart would forget that", self._path, error.strerror)
