"""A queued provider whose service is a folder. A job is done at its third poll."""

import json
from pathlib import Path

from qwcircuit.backends.provider import (
    PROVIDERS,
    JobCost,
    QueuedProvider,
    QueuedSettings,
    RemoteJob,
)


class Folder(QueuedProvider):
    def cost(self, circuits, shared, shots, group=1):
        return [JobCost(0, len(circuits), 1.0)]

    def submit(self, circuits, shots, tag, max_seconds):
        job = {"states": ["queued", "queued", "done"], "shots": shots}
        Path(self.settings.folder, tag).write_text(json.dumps(job))
        return tag

    def find(self, tag):
        return [tag] if Path(self.settings.folder, tag).exists() else []

    def poll(self, id):
        job = json.loads((path := Path(self.settings.folder, id)).read_text())
        path.write_text(json.dumps(job | {"states": job["states"][1:] or job["states"]}))
        return RemoteJob(id, job["states"][0])

    def fetch(self, id, circuits):
        return [{0: json.loads(Path(self.settings.folder, id).read_text())["shots"]}] * circuits

    def cancel(self, id):
        Path(self.settings.folder, id).write_text(json.dumps({"states": ["cancelled"]}))
        return self.poll(id)


class FolderSettings(QueuedSettings):
    folder: str

    def connect(self):
        return Folder(self)


PROVIDERS.add("folder", FolderSettings)
