"""The gateway's attach list, kept on its disk so that it holds after a restart with no station in reach."""

import logging
from pathlib import Path

from pydantic import BaseModel, ValidationError

from ..common.commands import AttachList
from ..common.folder import write_private
from ..common.status import Adoption

log = logging.getLogger(__name__)


class _Saved(BaseModel):
    straps: AttachList
    adoption: Adoption


class Attached:
    def __init__(self, folder: Path) -> None:
        self.straps: AttachList | None = None
        self.adoption: Adoption | None = None
        self.problem: str | None = None
        self._path = folder / "attach.json"
        try:
            saved = _Saved.model_validate_json(self._path.read_bytes())
            self.straps, self.adoption = saved.straps, saved.adoption
        except FileNotFoundError:
            pass
        except (OSError, ValidationError):
            log.error("%s cannot be read: straps are unassigned until a station sends the list again", self._path)

    def offer(self, straps: AttachList, t: float) -> None:
        held = self.straps.version if self.straps else 0
        if straps.version > held:
            self.straps, self.adoption = straps, Adoption(version=straps.version, since=t, before=held)
            self.save()

    def save(self) -> None:
        if self.straps and self.adoption:
            try:
                write_private(self._path, _Saved(straps=self.straps, adoption=self.adoption).model_dump_json())
                self.problem = None
            except OSError as error:
                self.problem = f"cannot save its attach list ({error.strerror}), so a restart would lose it"
