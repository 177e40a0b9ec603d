"""What a reader took, what it skipped and why."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

EXAMPLES = 5


@dataclass
class Report:
    """Counts by kind, with the first few examples of each reason for skipping."""

    taken: Counter[str] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)
    examples: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def take(self, what: str, count: int = 1) -> None:
        self.taken[what] += int(count)

    def skip(self, reason: str, example: str | None = None, count: int = 1) -> None:
        """Count what was left out. `example` says where, such as "row 7" or "relation 12"."""
        if count:
            self.skipped[reason] += int(count)
            examples = self.examples.setdefault(reason, [])
            if example is not None and len(examples) < EXAMPLES:
                examples.append(example)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def add(self, other: "Report") -> None:
        """Take in the report on another part of the same work."""
        self.taken.update(other.taken)
        self.skipped.update(other.skipped)
        for reason, examples in other.examples.items():
            self.examples[reason] = [*self.examples.get(reason, ()), *examples][:EXAMPLES]
        for message in other.warnings:
            self.warn(message)

    def as_dict(self) -> dict[str, Any]:
        skipped = [
            {"reason": reason, "count": count, "examples": self.examples[reason]}
            for reason, count in self.skipped.most_common()
        ]
        return {"taken": dict(self.taken), "skipped": skipped, "warnings": self.warnings}
