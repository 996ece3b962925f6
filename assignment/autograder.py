"""The step of `nbgrader autograde` that compares the typed answers with the student's key."""

import json
from pathlib import Path
from typing import Any

from marking import read_answer, share
from nbformat import NotebookNode
from nbgrader.preprocessors import SaveAutoGrades

KEYS = Path(__file__).parent / "keys"


class MarkChanges(SaveAutoGrades):
    """Save the grades as nbgrader does, and then mark each cell that is named after a record."""

    def preprocess_cell(
        self, cell: NotebookNode, resources: dict[str, Any], cell_index: int
    ) -> tuple[NotebookNode, dict[str, Any]]:
        """Mark one cell. The student is known by the submission's folder, not by its contents."""
        super().preprocess_cell(cell, resources, cell_index)
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        key = self.read_key()
        if name in key:
            answer = read_answer(cell.source)
            grade = self.gradebook.find_grade(
                name, self.notebook_id, self.assignment_id, self.student_id
            )
            if answer is None:
                self.log.warning("Mark by hand: %s's answer for %s", self.student_id, name)
                grade.auto_score, grade.needs_manual_grade = None, True
            else:
                grade.auto_score = round(grade.max_score * share(answer, key[name]), 2)
                grade.needs_manual_grade = grade.manual_score is not None
            self.gradebook.db.commit()
        return cell, resources

    def read_key(self) -> dict[str, list[int]]:
        """Return the true changes in each of this student's records."""
        file = KEYS / f"{self.student_id}.json"
        if not file.is_file():
            raise FileNotFoundError(
                f"There is no keys/{file.name}. Name the submission's folder after an id in "
                "students.csv. If the key is lost, run hand_out.py again."
            )
        return json.loads(file.read_text())
