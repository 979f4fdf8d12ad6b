"""The finished runs of an unfinished sweep. Each batch adds one small file."""

import json
import shutil
from pathlib import Path

from dcoco.comparison.trials import Final
from dcoco.results.hashing import digest
from dcoco.support.atomic import atomic


class Journal:
    """Maps a run's key to its `Final`; in memory only, if there is no folder."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self.finals: dict[str, Final] = {}
        for path in folder.glob("*.json") if folder else ():
            try:
                batch = json.loads(path.read_bytes())
            except (OSError, ValueError):
                continue
            if digest(batch) == path.stem:  # Otherwise it is damaged, and its runs are played again.
                self.finals |= {key: Final(*values) for key, values in batch.items()}

    def add(self, batch: dict[str, Final]) -> None:
        if self._folder:
            with atomic(self._folder / f"{digest(batch)}.json") as temporary:
                temporary.write_text(json.dumps(batch))
        self.finals |= batch

    def discard(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
