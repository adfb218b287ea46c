"""The board's folder: the shop, the exports, the accepted plans, and what the planner has entered this morning."""

import json
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from hashlib import file_digest
from itertools import count
from pathlib import Path

from cpsat_batch import (
    Batch,
    CheckedBatch,
    InputError,
    Instance,
    Result,
    read_instance,
    read_result,
    write_instance,
    write_result,
)
from cpsat_batch.data.instance import clock_of
from cpsat_batch.errors import blaming, quoted
from cpsat_batch.files.disk import read_bytes, write_bytes, writing

_SHOPS = "shop", "shop.xlsx", "shop.xlsm", "shop.ods", "shop.xls", "shop.json", "shop.pb"
_TABLES = ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"
_PLAN_NAME = re.compile(r"(\d+)_(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)")
_SAMPLE = Path(__file__).with_name("sample")
_SAMPLE_MORNING = {"export": "exports/monday.csv", "now": "2027-03-15T06:00"}


@dataclass(frozen=True)
class Work:
    """The contents of `board.json`. Dates are in ISO format."""

    export: str = ""
    export_digest: str = ""
    export_is_used: bool = False
    """Whether a plan for this export was accepted."""
    now: str = ""
    """Empty if the board follows the computer's clock."""
    booked_until: str = ""
    """Empty for now."""
    options: dict[str, str] = field(default_factory=dict)
    """How to read exports, by the name of the command's option."""
    marks: dict[str, str] = field(default_factory=dict)
    """By the number of a batch: its state, "unpin", or its later end."""
    marked_plan: str = ""
    """The plan that the marks are about. They mean nothing once there is a newer one."""


@dataclass(frozen=True)
class Plan:
    instance: Instance
    result: Result

    def by_number(self) -> dict[int | None, Batch | CheckedBatch]:
        """With the batches whose parts are overdue, which the result keeps apart."""
        batches: list[Batch | CheckedBatch] = [*self.result.overdue_batches, *self.result.batches]
        return {batch.number: batch for batch in batches}


class Folder:
    def __init__(self, root: Path) -> None:
        with writing(root):
            root.mkdir(parents=True, exist_ok=True)
        self.root = root.resolve()

    def inside(self, *parts: str | Path) -> Path:
        path = self.root.joinpath(*parts)
        if not path.resolve().is_relative_to(self.root):
            raise InputError(f"{path} is a link that leads out of the board's folder. Put a copy in its place.")
        return path

    def shortened(self, text: str) -> str:
        """A message without the folder's own path."""
        return text.replace(str(self.root / "_")[:-1], "")

    def save(self, name: str | Path, data: bytes) -> None:
        with writing(path := self.inside(name)):
            path.parent.mkdir(exist_ok=True)
        write_bytes(path, data)

    def shop(self) -> Path | None:
        found = [self.inside(name) for name in _SHOPS if (self.root / name).exists()]
        if len(found) > 1:
            raise InputError(f"The folder has two shops, {found[0].name} and {found[1].name}. Remove or rename one.")
        return found[0] if found else None

    def stamp(self, work: Work) -> tuple[object, ...]:
        """It changes when the shop or the export does, also in another program."""
        shop = self.shop()
        paths = [*(sorted(shop.iterdir()) if shop and shop.is_dir() else [shop or ""]), work.export]
        files = [self.inside(path) for path in paths if not Path(path).name.startswith((".", "~$"))]
        return tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in files if path.is_file())

    def add_sample(self) -> None:
        for path in (_SAMPLE / "exports").glob("*.csv"):
            if not self.inside("exports", path.name).exists():
                self.save(Path("exports", path.name), path.read_bytes())
        self.save("board.json", json.dumps(_SAMPLE_MORNING).encode())
        with self._whole_folder("shop") as shop:
            for path in (_SAMPLE / "shop").glob("*.csv"):
                write_bytes(shop / path.name, path.read_bytes())

    def work(self) -> Work:
        """An export with other contents is a new one, since an ERP system may write to the same file each night."""
        work = self._saved_work()
        if not (work.export and (path := self.inside(work.export)).is_file()):
            return work
        with path.open("rb") as file:
            if (digest := file_digest(file, "sha256").hexdigest()) == work.export_digest:
                return work
        written = datetime.fromtimestamp(path.stat().st_mtime).astimezone().isoformat(timespec="minutes")
        return replace(work, export_digest=digest, export_is_used=False, booked_until="" if work.now else written)

    def _saved_work(self) -> Work:
        if not (path := self.inside("board.json")).exists():
            return Work()
        with blaming(path.name):
            data = read_bytes(path)
            try:
                work = Work(**json.loads(data))
                if all(type(value) is type(getattr(Work(), name)) for name, value in vars(work).items()):
                    return work
            except (ValueError, TypeError):
                pass
            raise InputError("it is damaged. Delete it, and enter this morning's data again. No plan is lost")

    def save_work(self, work: Work) -> None:
        self.save("board.json", json.dumps(asdict(work), indent=2).encode())

    def exports(self) -> list[str]:
        """The newest first. A table that lies beside the shop counts too."""
        beside = (path for path in self.root.iterdir() if path.suffix.lower() in _TABLES and path.stem != "shop")
        paths = [p for p in (*self.inside("exports").glob("*"), *beside) if p.is_file() and p.name[0] not in ".~"]
        paths.sort(key=lambda path: (path.stat().st_mtime_ns, path.name), reverse=True)
        return [path.relative_to(self.root).as_posix() for path in paths]

    def add_export(self, name: str, data: bytes, day: str) -> str:
        """Never replaces a file. The `day` in front also keeps the name from being one that Windows reserves."""
        own = Path(f"{day}_" + re.sub(r"[^\w.-]+", "_", re.split(r"[/\\]", name)[-1])[-60:].rstrip("."))
        names = (own.with_stem(f"{own.stem}-{number}") if number > 1 else own for number in count(1))
        free = next(f"exports/{name}" for name in names if not self.inside("exports", name).exists())
        self.save(free, data)
        return free

    def plans(self) -> dict[str, str]:
        """By name, the oldest first: the time as of which each was planned."""
        matches = filter(None, (_PLAN_NAME.fullmatch(path.name) for path in self.inside("plans").glob("*")))
        return {m[0]: f"{m[2]} {m[3]}:{m[4]}" for m in sorted(matches, key=lambda match: int(match[1]))}

    def latest(self) -> str:
        return next(reversed(self.plans()), "")

    def plan(self, name: str) -> Plan:
        if name not in self.plans():
            raise InputError(f"There is no plan {quoted(name)} in the folder.")
        paths = [self.inside("plans", name, file) for file in ("instance.json", "plan.json")]
        return _read_plan(*paths, tuple(path.stat().st_mtime_ns for path in paths if path.exists()))

    def add_plan(self, plan: Plan) -> str:
        number = int(self.latest().partition("_")[0] or 0) + 1
        name = f"{number:04}_{clock_of(plan.instance).date(plan.instance.now or 0):%Y-%m-%d_%H%M}"
        with self._whole_folder("plans", name) as folder:
            write_instance(folder / "instance.json", plan.instance)
            write_result(folder / "plan.json", plan.instance, plan.result)
        return name

    @contextmanager
    def _whole_folder(self, *parts: str) -> Iterator[Path]:
        """It gets its name in one step, once all its files are on the disk."""
        target = self.inside(*parts)
        temporary = target.with_name(f".unfinished-{secrets.token_hex(6)}")
        try:
            with writing(target):
                temporary.mkdir(parents=True)
                yield temporary
                temporary.rename(target)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)


@lru_cache(maxsize=4)
def _read_plan(instance: Path, result: Path, _changed_at: tuple[int, ...]) -> Plan:
    return Plan(read_instance(instance), read_result(result))
